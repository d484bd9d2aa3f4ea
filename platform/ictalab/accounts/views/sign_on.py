"""The way to the sign-on provider and back: to sign in, to join a team or to connect an account."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from ictal.errors import InputError
from ictalab.accounts import forms, services, sign_on
from ictalab.accounts.models import User
from ictalab.accounts.views.sign_in import admit
from ictalab.audit.log import record
from ictalab.audit.models import Action
from ictalab.web.pages import Request, errors_into, submitted

_PURPOSE = "sign_on_purpose"


@login_not_required
@require_POST
def start(request: HttpRequest) -> HttpResponse:
    destination = request.POST.get("next", "")
    is_ours = url_has_allowed_host_and_scheme(destination, None) and destination.startswith("/")
    return _leave(
        request,
        destination=destination if is_ours else reverse("home"),
        invitation=request.POST.get("invitation", ""),
    )


def connect(request: Request) -> HttpResponse:
    _require_provider()
    form = forms.ConfirmationForm(request, submitted(request))
    if form.is_valid():
        with errors_into(form):
            return _leave(request, connects=str(request.user.pk))
    context = {"form": form, "title": f"Connect {settings.OIDC_NAME}"}
    return render(request, "accounts/confirm.html", context)


@require_POST
def disconnect(request: Request) -> HttpResponse:
    sign_on.disconnect(user=request.user)
    messages.success(request, "You now sign in with your password only.")
    return redirect("accounts:account")


def _require_provider() -> None:
    if not settings.OIDC_ISSUER:
        raise Http404


def _leave(request: HttpRequest, **purpose: str) -> HttpResponse:
    """By a page and not a redirect, since the security policy keeps forms to this host."""
    _require_provider()
    address = sign_on.provider_address(request)
    request.session[_PURPOSE] = purpose
    response = render(request, "accounts/leaving.html", {"address": address})
    response["Refresh"] = f"0; url={address}"
    return response


@login_not_required
@never_cache
@require_GET
def come_back(request: HttpRequest) -> HttpResponse:
    _require_provider()
    purpose = request.session.pop(_PURPOSE, {})
    try:
        person = sign_on.returning_person(request)
        if "connects" not in purpose:
            return _enter(request, person, purpose)
        if isinstance(request.user, User) and str(request.user.pk) == purpose["connects"]:
            sign_on.connect(user=request.user, person=person)
            record(request, request.user, Action.CHANGED, detail="Connected single sign-on")
            messages.success(request, f"You can now sign in with {settings.OIDC_NAME}.")
    except InputError as error:
        messages.error(request, str(error))
    return redirect("accounts:account" if request.user.is_authenticated else "accounts:sign-in")


def _enter(request: HttpRequest, person: sign_on.Person, purpose: dict[str, Any]) -> HttpResponse:
    user, destination = sign_on.user_of(person), purpose.get("destination", reverse("home"))
    invitation = services.find_invitation(purpose.get("invitation", ""))
    if user is None and invitation:
        user = sign_on.register(invitation=invitation, person=person)
        record(request, user, Action.CREATED, detail=f"Joined as {invitation.role}")
    elif invitation:
        destination = reverse("accounts:join", args=[purpose["invitation"]])
    if user is None or not user.is_active:
        raise InputError(
            "No account here is connected to that identity. Open an invitation link, or sign in "
            "with your password and connect it under Account."
        )
    return admit(request, user, destination)
