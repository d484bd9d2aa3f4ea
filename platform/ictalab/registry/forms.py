from collections.abc import Sequence
from typing import Any

from django import forms
from django.template.defaultfilters import pluralize

from ictal.models import SUFFIX
from ictalab.accounts.models import Team
from ictalab.registry.adaptations import adaptable_patients
from ictalab.registry.models import LONGEST_NAME, Version
from ictalab.registry.sharing import disclosures, other_teams
from ictalab.studies.models import Patient, Study


class RegisterForm(forms.Form):
    name = forms.CharField(
        label="Model name",
        max_length=LONGEST_NAME,
        widget=forms.TextInput({"list": "model-names", "autocomplete": "off"}),
        help_text="The name of one of your team's models makes this its next version.",
    )
    purpose = forms.CharField(
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
        help_text="Which patients and recordings it is meant for. Everyone who gets the model "
        "reads this, and it cannot be changed: name no patient.",
    )
    parent = forms.ModelChoiceField(
        Version.objects.none(),
        required=False,
        label="Succeeds",
        empty_label="This model's latest version, if it has one",
        help_text="For the card's lineage only. Nothing is taken over from it.",
    )

    def __init__(self, data: Any, team: Team) -> None:
        super().__init__(data)
        parent: Any = self.fields["parent"]
        usable = Version.objects.usable_by(team).select_related("model__team")
        parent.queryset = usable.order_by("model__name", "model", "-number")
        parent.label_from_instance = lambda version: f"{version} ({version.model.team})"


class AdaptForm(forms.Form):
    patient = forms.ModelChoiceField(
        Patient.objects.none(),
        empty_label=None,
        help_text="Those with a seizure in a labelled recording.",
    )
    name = forms.CharField(
        label="Model name",
        max_length=LONGEST_NAME,
        help_text="For the adapted model. The name of an earlier one makes this its next "
        "version. Teams that you share it with see the name.",
    )
    purpose = RegisterForm.base_fields["purpose"]

    def __init__(self, data: Any, study: Study, *, from_verdicts: bool = False) -> None:
        super().__init__(data)
        patient: Any = self.fields["patient"]
        if from_verdicts:
            patient.required, patient.empty_label = False, "All patients of the study"
            patient.widget.is_required, patient.label = False, "Learn from"
            patient.help_text = "A model that learns from one patient is for that patient alone."
        patient.queryset = self.patients = adaptable_patients(study, from_verdicts=from_verdicts)
        patient.label_from_instance = lambda one: (
            f"{one} ({one.n_seizures:,} seizure{pluralize(one.n_seizures)})"
        )


class ImportForm(forms.Form):
    file = forms.FileField(
        label="Model file",
        widget=forms.FileInput({"accept": SUFFIX}),
        help_text="It holds numbers and settings, never code, and is checked before it is kept.",
    )
    name = forms.CharField(
        label="Model name",
        max_length=LONGEST_NAME,
        required=False,
        help_text="By default the file's. The name of one of the team's models makes this its "
        "next version.",
    )
    team = forms.ModelChoiceField(Team.objects.none(), empty_label=None)

    def __init__(self, data: Any, files: Any, teams: Sequence[Team]) -> None:
        super().__init__(data, files, initial={"team": teams[0]})
        team: Any = self.fields["team"]
        team.queryset = Team.objects.filter(pk__in=[one.pk for one in teams])
        if len(teams) == 1:
            team.widget = forms.HiddenInput()


class SharingForm(forms.Form):
    everyone = forms.BooleanField(required=False, label="Everyone on this installation")
    teams = forms.ModelMultipleChoiceField(
        Team.objects.none(), required=False, widget=forms.CheckboxSelectMultiple, label="Teams"
    )
    accept_disclosures = forms.BooleanField(required=False, label="I accept this")

    def __init__(self, data: Any, version: Version) -> None:
        reached = [share.team_id for share in version.shares.all()]
        super().__init__(data, initial={"everyone": None in reached, "teams": reached})
        teams: Any = self.fields["teams"]
        teams.queryset = self.other_teams = other_teams(version)
        self.disclosures = list(disclosures(version))
