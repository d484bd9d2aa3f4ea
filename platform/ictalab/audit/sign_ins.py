"""Records sign-ins, and the failures to. What was typed for an unknown address is not kept."""

from typing import Any

from axes.signals import user_locked_out
from django.contrib.auth import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import receiver
from django.http import HttpRequest

from ictalab.accounts.models import User
from ictalab.audit.log import record
from ictalab.audit.models import Action


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: User, **_: Any) -> None:
    record(request, user, Action.SIGNED_IN)


@receiver(user_logged_out)
def _signed_out(request: HttpRequest, user: User | None, **_: Any) -> None:
    if user:
        record(request, user, Action.SIGNED_OUT)


@receiver(user_login_failed)
def _failed(request: HttpRequest, credentials: dict[str, Any], **_: Any) -> None:
    if not getattr(request, "axes_locked_out", False):
        for user in User.objects.filter(email=str(credentials.get("username")).lower()):
            record(request, user, Action.FAILED_SIGN_IN)


@receiver(user_locked_out)
def _locked_out(request: HttpRequest, username: str, **_: Any) -> None:
    for user in User.objects.filter(email=username):
        record(request, user, Action.LOCKED_OUT, once=True)
