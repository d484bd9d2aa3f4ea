"""Single sign-on through one OpenID Connect provider.

An identity is never matched to an account by its e-mail address: people choose their address
here unchecked, so someone could lie in wait under a colleague's.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from joserfc.errors import JoseError

from ictal.errors import InputError
from ictalab.accounts import services
from ictalab.accounts.models import Identity, Invitation, User

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Person:
    """Whom the provider vouches for."""

    subject: str
    email: str
    name: str


def provider_address(request: HttpRequest) -> str:
    """Where to send the browser. The session keeps the state, the nonce and the PKCE secret."""
    back = settings.PUBLIC_URL + reverse("accounts:sign-on-return")
    with _explained():
        return str(_client().authorize_redirect(request, back)["Location"])


def returning_person(request: HttpRequest) -> Person:
    expected = {
        "iss": {"essential": True, "values": [settings.OIDC_ISSUER]},
        "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
        "sub": {"essential": True},
    }
    with _explained():
        client = _client()
        token = client.authorize_access_token(request, claims_options=expected)
        if "id_token" not in token:
            raise AuthlibBaseError("no_id_token")
        claims = token["userinfo"]
        # Some providers give the address only on request.
        if "email" not in claims and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            claims = more if more.get("sub") == claims["sub"] else claims
    email = "" if claims.get("email_verified") in (False, "false") else claims.get("email")
    return Person(str(claims["sub"]), str(email or ""), str(claims.get("name") or "")[:120])


def user_of(person: Person) -> User | None:
    identities = Identity.objects.filter(issuer=settings.OIDC_ISSUER, subject=person.subject)
    return User.objects.filter(identities__in=identities).first()


def is_connected(user: User) -> bool:
    return user.identities.filter(issuer=settings.OIDC_ISSUER).exists()


def connect(*, user: User, person: Person) -> None:
    if is_connected(user) or user_of(person):
        raise InputError("This account, or that identity, is already connected to another.")
    user.identities.create(issuer=settings.OIDC_ISSUER, subject=person.subject)


def disconnect(*, user: User) -> None:
    if not user.has_usable_password():
        raise InputError("Your account has no password, so this is your only way to sign in.")
    user.identities.all().delete()


@transaction.atomic
def register(*, invitation: Invitation, person: Person) -> User:
    try:
        validate_email(person.email if len(person.email) <= 254 else "")
    except ValidationError:
        raise InputError(
            f"{settings.OIDC_NAME} gave no confirmed e-mail address for you, and an account "
            "needs one."
        ) from None
    user = services.register(
        invitation=invitation, email=person.email, name=person.name, password=None
    )
    connect(user=user, person=person)
    return user


def _client() -> Any:
    return OAuth().register(
        "provider",
        client_id=settings.OIDC_CLIENT_ID,
        client_secret=settings.OIDC_CLIENT_SECRET,
        server_metadata_url=f"{settings.OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": 10,
        },
    )


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except requests.RequestException as error:
        logger.error("The sign-on provider cannot be used: %s.", type(error).__name__)
        raise InputError(f"{settings.OIDC_NAME} did not answer. Try again later.") from error
    except (AuthlibBaseError, JoseError) as error:
        logger.warning("A sign-on was refused: %r.", str(error.error)[:40])
        raise InputError(f"{settings.OIDC_NAME} did not confirm who you are. Try again.") from error
