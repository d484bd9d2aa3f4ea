from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpRequest

from ictal.read import VOLTAGE_UNITS
from ictalab.accounts.models import Team
from ictalab.studies.electrodes import electrodes_in
from ictalab.studies.models import Patient, Recording


def posted_count(request: HttpRequest, name: str) -> int | None:
    """A hidden field that says which state of the labels the page showed."""
    text = request.POST.get(name, "")[:10]
    return int(text) if text.isdecimal() else None


class StudyForm(forms.Form):
    name = forms.CharField(max_length=120)
    description = forms.CharField(
        required=False,
        max_length=4000,
        widget=forms.Textarea({"rows": 3}),
        help_text="Optional: where the recordings come from, and who labelled them.",
    )


class NewStudyForm(StudyForm):
    def __init__(self, data: Any, teams: list[Team]) -> None:
        super().__init__(data, initial={"team": teams[0]})
        self.fields["name"].widget.attrs["autofocus"] = True
        self.fields["team"] = forms.ModelChoiceField(
            Team.objects.filter(pk__in=[team.pk for team in teams]),
            empty_label=None,
            help_text="Its members can see the study, and no one else.",
            widget=forms.HiddenInput if len(teams) == 1 else None,
        )


class PatientForm(forms.Form):
    code = forms.CharField(max_length=60, help_text="Everyone sees it, so it must not be a name.")

    def __init__(self, data: Any, patient: Patient, recordings: list[Recording]) -> None:
        super().__init__(
            data,
            initial={
                "code": patient.code,
                "same_person_as": patient.same_person_as,
                "focus": patient.focus,
            },
        )
        self.fields["same_person_as"] = forms.ModelChoiceField(
            patient.study.patients.exclude(pk=patient.pk).exclude(same_person_as=patient),
            required=False,
            empty_label="No other patient",
            help_text="Experiments keep one person's recordings together, so that a detector is "
            "never tested on someone whom it was trained on.",
        )
        electrodes = dict.fromkeys([*electrodes_in(recordings), *patient.focus])
        self.fields["focus"] = forms.MultipleChoiceField(
            label="Seizure focus",
            choices=[(name, name) for name in electrodes],
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="The electrodes where this patient's seizures begin, if known. Some features "
            "and methods compare them with the others.",
        )


class OrderForm(forms.Form):
    """A position for each recording. One whose number was changed wins a tie."""

    def __init__(self, data: Any, recordings: list[Recording]) -> None:
        super().__init__(data)
        for position, recording in enumerate(recordings, 1):
            self.fields[str(recording.pk)] = forms.IntegerField(
                min_value=1,
                initial=position,
                widget=forms.NumberInput({"aria-label": f"Position of {recording}"}),
            )

    def order(self) -> list[UUID]:
        def place(name: str) -> tuple[int, int]:
            position = self.cleaned_data[name]
            return position, position - self.fields[name].initial

        return [UUID(name) for name in sorted(self.fields, key=place)]


class RecordingForm(forms.Form):
    name = forms.CharField(max_length=200)
    patient = forms.CharField(
        max_length=60,
        widget=forms.TextInput({"list": "patient-codes", "autocomplete": "off"}),
        help_text="Another patient's code moves the recording; a new code makes a new patient.",
    )


class UnitForm(forms.Form):
    unit = forms.ChoiceField(
        choices=[(unit, unit.replace("u", "µ")) for unit in VOLTAGE_UNITS], initial="uV"
    )
    whole_study = forms.BooleanField(
        label="Also for this study's other recordings whose unit is open", required=False
    )


class SeizureForm(forms.Form):
    start_s = forms.FloatField(label="Start (s)")
    end_s = forms.FloatField(label="End (s)")
