"""Signing in, with its second step, and staying signed in."""

import time
from typing import Any

from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from ictalab.accounts import forms, second_step, sessions
from ictalab.accounts.models import User
from ictalab.web.pages import errors_into, submitted

_WAITING = "awaits_second_step"
_SECOND_STEP_WITHIN_S = 600
_FEW_RECOVERY_CODES = 3


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"
    form_class = forms.SignInForm

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(is_new_installation=not User.objects.exists(), **context)

    def form_valid(self, form: Any) -> HttpResponse:
        return admit(self.request, form.get_user(), self.get_success_url())


def admit(request: HttpRequest, user: User, destination: str) -> HttpResponse:
    """After a first step, by password or sign-on. No session starts before the second."""
    if not second_step.is_on(user):
        sessions.start(request, user)
        return HttpResponseRedirect(destination)
    request.session.cycle_key()
    request.session[_WAITING] = {
        "user": str(user.pk),
        "password": user.get_session_auth_hash(),
        "until": time.time() + _SECOND_STEP_WITHIN_S,
        "destination": destination,
    }
    return redirect("accounts:second-step")


@login_not_required
@never_cache
def enter_code(request: HttpRequest) -> HttpResponse:
    waiting = request.session.get(_WAITING, {})
    user = User.objects.filter(pk=waiting.get("user"), is_active=True).first()
    if (
        user is None
        or waiting["until"] < time.time()
        or waiting["password"] != user.get_session_auth_hash()
    ):
        return redirect("accounts:sign-in")
    form = forms.CodeForm(submitted(request))
    if form.is_valid():
        with errors_into(form):
            second_step.spend_code(request, user, form.cleaned_data["code"])
            del request.session[_WAITING]
            sessions.start(request, user)
            if (left := user.recovery_codes.count()) <= _FEW_RECOVERY_CODES:
                messages.warning(request, f"Recovery codes left: {left}. Make more under Account.")
            return HttpResponseRedirect(waiting["destination"])
    return render(request, "accounts/second_step.html", {"form": form})


@login_not_required
@never_cache
def session(request: HttpRequest) -> JsonResponse:
    """A page asks how long it may stay open. A POST, like any other, says that someone is there."""
    left = sessions.seconds_left(request) if request.user.is_authenticated else 0
    return JsonResponse({"seconds_left": left})
