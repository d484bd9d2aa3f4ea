"""Every guess at a password or a code counts towards one lock on the address, kept by axes."""

from typing import Any
from unicodedata import normalize

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib.auth import authenticate, user_login_failed
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ictalab.accounts.models import User


def locked_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """However an address is spelt, it has one count."""
    return normalize("NFKC", (credentials or {}).get("username") or "").strip().lower()[:254]


def locked_page(request: HttpRequest, *_: Any) -> HttpResponse:
    wait = settings.AXES_COOLOFF_TIME.total_seconds()
    response = render(request, "accounts/locked.html", {"minutes": round(wait / 60)}, status=429)
    response["Retry-After"] = str(round(wait))
    return response


def is_own_password(request: HttpRequest, password: str) -> bool:
    return (
        authenticate(request, username=request.user.get_username(), password=password) is not None
    )


def is_locked(request: HttpRequest, user: User) -> bool:
    return not AxesProxyHandler.is_allowed(request, {"username": user.email})


def count_failure(request: HttpRequest, user: User) -> None:
    user_login_failed.send(__name__, credentials={"username": user.email}, request=request)


def unlock(user: User) -> None:
    AxesProxyHandler.reset_attempts(username=user.email)
