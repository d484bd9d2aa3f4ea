from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm
from django.http import HttpRequest

from ictalab.accounts import lockout, tokens
from ictalab.accounts.models import Role, Scope, Team, User

PASSWORD_RULE = "At least 10 characters, and not a common one."


class SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": "That e-mail address and password do not match an account."
    }


class RegistrationForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=120)
    email = forms.EmailField(
        label="E-mail address",
        max_length=254,
        help_text="You sign in with this.",
        widget=forms.EmailInput({"autocomplete": "username"}),
    )
    password = forms.CharField(
        strip=False,
        help_text=PASSWORD_RULE,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_password(self) -> str:
        entered: dict[str, Any] = self.cleaned_data
        password_validation.validate_password(
            entered["password"], User(email=entered.get("email", ""))
        )
        return str(entered["password"])


class FirstAdministratorForm(RegistrationForm):
    team_name = forms.CharField(
        label="Team name",
        max_length=120,
        help_text="Your hospital or lab. A team owns its studies, and no one outside sees them.",
    )


class NewTeamForm(forms.Form):
    name = forms.CharField(label="Team name", max_length=120, help_text="A hospital or a lab.")


class TeamSettingsForm(forms.ModelForm):
    class Meta:
        model = Team
        fields = ["name", "keeps_originals", "keeps_clinical_text"]


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Role.choices, initial=Role.RESEARCHER)


class InvitationForm(RoleForm):
    note = forms.CharField(
        label="Who it is for",
        max_length=120,
        required=False,
        help_text="A reminder for administrators. Whoever opens the link first can join.",
    )


class NewPasswordForm(SetPasswordForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["new_password1"].help_text = PASSWORD_RULE
        self.fields["new_password2"].help_text = ""


class ChangePasswordForm(NewPasswordForm, PasswordChangeForm):
    def __init__(self, *arguments: Any, request: HttpRequest, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.request = request

    def clean_old_password(self) -> str:
        return _confirmed(self.request, self.cleaned_data["old_password"])


class ForgottenPasswordForm(forms.Form):
    email = forms.EmailField(
        label="E-mail address",
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "username", "autofocus": True}),
    )


class ConfirmationForm(forms.Form):
    """Asks again for the password, if there is one, so that an unattended screen is not enough."""

    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: HttpRequest, data: Any) -> None:
        super().__init__(data)
        self.request = request
        if isinstance(request.user, User) and not request.user.has_usable_password():
            del self.fields["password"]

    def clean_password(self) -> str:
        return _confirmed(self.request, self.cleaned_data["password"])


def _confirmed(request: HttpRequest, password: str) -> str:
    if not lockout.is_own_password(request, password):
        raise forms.ValidationError("That is not your present password.")
    return password


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40,
        help_text="The six digits in your authenticator app, or one of your recovery codes.",
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class AuthenticatorForm(ConfirmationForm):
    code = forms.CharField(
        max_length=40,
        help_text="The six digits that the app now shows.",
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )
    field_order = ["code", "password"]


class TokenForm(forms.Form):
    name = forms.CharField(max_length=120, help_text="Which script or machine will use it.")
    team = forms.ModelChoiceField(Team.objects.none(), empty_label=None)
    scope = forms.ChoiceField(choices=Scope.choices, initial=Scope.READ)
    days = forms.IntegerField(
        label="Expires after (days)", min_value=1, max_value=tokens.MOST_DAYS, initial=30
    )

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        self.fields["team"].queryset = Team.objects.visible_to(user)  # type: ignore[attr-defined]
