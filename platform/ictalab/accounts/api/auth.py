"""Who is calling the API: a program with a token, or a page with its session."""

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer, SessionAuth

from ictalab.accounts import tokens
from ictalab.accounts.models import Scope, User


class PersonalToken(HttpBearer):
    openapi_description = "Make one under Account, API tokens."

    def authenticate(self, request: HttpRequest, token: str) -> User:
        user = tokens.user_of(token.strip())
        if user is None or user.token is None:
            raise HttpError(401, "This token is unknown, expired or revoked.")
        request.user = user
        if user.token.scope == Scope.READ and request.method not in ("GET", "HEAD"):
            raise PermissionDenied("This token's scope only lets it read.")
        return user


class BrowserSession(SessionAuth):
    openapi_description = "Changes also need the header X-CSRFToken."
    param_name = settings.SESSION_COOKIE_NAME

    def __call__(self, request: HttpRequest) -> object:
        """Someone who is not signed in is told that, and not of a missing CSRF token."""
        return super().__call__(request) if request.user.is_authenticated else None
