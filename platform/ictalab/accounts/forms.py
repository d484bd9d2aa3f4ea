from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import AuthenticationForm

from ictalab.accounts.models import Role, Team, User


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
        help_text="At least 10 characters, and not a common one.",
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
        fields = ["name", "keeps_originals"]


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Role.choices, initial=Role.RESEARCHER)


class InvitationForm(RoleForm):
    note = forms.CharField(
        label="Who it is for",
        max_length=120,
        required=False,
        help_text="A reminder for administrators. Whoever opens the link first can join.",
    )
