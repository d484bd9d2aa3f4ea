from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from ictalab.accounts import forms, lockout, passwords, tokens
from ictalab.audit.log import record
from ictalab.audit.models import Action
from ictalab.web.pages import submitted


class ChangePassword(SuccessMessageMixin, auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    form_class = forms.ChangePasswordForm
    success_url = reverse_lazy("home")
    success_message = "Your password is changed."

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"request": self.request}


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    form = forms.ForgottenPasswordForm(submitted(request))
    if settings.EMAIL_ENABLED and form.is_valid():
        passwords.mail_reset_link(email=form.cleaned_data["email"])
        messages.success(request, "If that address has an account, a link is on its way to it.")
        return redirect("accounts:sign-in")
    return render(request, "accounts/forgotten.html", {"form": form})


class ResetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/reset.html"
    form_class = forms.NewPasswordForm
    success_url = reverse_lazy("accounts:sign-in")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        lockout.unlock(form.user)
        # Whoever knew the old password may have made tokens with it.
        revoked, _ = tokens.own_tokens(form.user).delete()
        record(self.request, form.user, Action.CHANGED)
        also = " Your tokens are revoked." if revoked else ""
        messages.success(self.request, f"Your password is changed.{also} Sign in with it.")
        return super().form_valid(form)
