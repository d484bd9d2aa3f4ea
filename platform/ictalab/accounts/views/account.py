"""One's own account: how it is protected, and its tokens."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ictalab.accounts import forms, second_step, sign_on, tokens
from ictalab.accounts.permissions import SCOPE_DESCRIPTIONS
from ictalab.web.pages import Request, errors_into, page_of, submitted

_NEW_KEY = "authenticator_key"


def overview(request: Request) -> HttpResponse:
    context = {
        "tab": "sign-in",
        "has_second_step": second_step.is_on(request.user),
        "n_recovery_codes": request.user.recovery_codes.count(),
        "is_connected": sign_on.is_connected(request.user),
    }
    return render(request, "accounts/account.html", context)


def turn_on_second_step(request: Request) -> HttpResponse:
    if second_step.is_on(request.user):
        return redirect("accounts:account")
    key = request.session.setdefault(_NEW_KEY, second_step.new_key())
    form = forms.AuthenticatorForm(request, submitted(request))
    if form.is_valid():
        with errors_into(form):
            codes = second_step.turn_on(user=request.user, key=key, code=form.cleaned_data["code"])
            del request.session[_NEW_KEY]
            return _recovery_codes(request, codes)
    context = {"form": form, "enrolment": second_step.enrolment(request.user, key)}
    return render(request, "accounts/authenticator.html", context)


def change_second_step(request: Request, turn_off: bool) -> HttpResponse:
    if not second_step.is_on(request.user):
        return redirect("accounts:account")
    form = forms.CodeForm(submitted(request))
    if form.is_valid():
        with errors_into(form):
            second_step.spend_code(request, request.user, form.cleaned_data["code"])
            if not turn_off:
                return _recovery_codes(request, second_step.renew_recovery_codes(user=request.user))
            second_step.turn_off(user=request.user)
            messages.success(request, "Two-step sign-in is off.")
            return redirect("accounts:account")
    title = "Turn off two-step sign-in" if turn_off else "Make new recovery codes"
    return render(request, "accounts/confirm.html", {"form": form, "title": title})


def _recovery_codes(request: Request, codes: list[str]) -> HttpResponse:
    return render(request, "accounts/recovery_codes.html", {"codes": "\n".join(codes)})


def token_list(request: Request) -> HttpResponse:
    form = forms.TokenForm(request.user, submitted(request))
    context: dict[str, Any] = {"tab": "tokens", "form": form, "scopes": SCOPE_DESCRIPTIONS}
    if form.is_valid():
        with errors_into(form):
            context["new"] = tokens.create_token(user=request.user, **form.cleaned_data)
            context["form"] = forms.TokenForm(request.user, None)
    context["page"] = page_of(request, tokens.revocable_tokens(request.user))
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke_token(request: Request, token_id: UUID) -> HttpResponse:
    token = get_object_or_404(tokens.revocable_tokens(request.user), pk=token_id)
    token.delete()
    messages.success(request, f"The token “{token}” no longer works.")
    return redirect("accounts:tokens")
