from typing import Any

from django import forms

from ictal.datasets.public import PublicDatabase
from ictalab.accounts.models import Team


class FetchForm(forms.Form):
    team = forms.ModelChoiceField(Team.objects.none(), empty_label=None)
    patients = forms.CharField(required=False, max_length=500)
    accepts_terms = forms.BooleanField(
        label="We will keep to the licence and credit the database",
        error_messages={"required": "Tick this to fetch the database."},
    )

    def __init__(self, data: Any, database: PublicDatabase, teams: list[Team]) -> None:
        super().__init__(data, auto_id=f"{database.name}_%s")
        self.database = database
        field: Any = self.fields["team"]
        field.queryset = Team.objects.filter(pk__in=[team.pk for team in teams])
        if len(teams) == 1:
            field.widget, field.initial = forms.HiddenInput(), teams[0].pk
        self.fields["patients"].help_text = (
            f"Leave empty for all, or name some with commas between, such as "
            f"{database.example_patient}."
        )

    def clean_patients(self) -> list[str]:
        return self.cleaned_data["patients"].replace(",", " ").replace(";", " ").split()
