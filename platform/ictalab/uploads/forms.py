from itertools import groupby
from typing import Any
from uuid import UUID

from django import forms

from ictal.read import VOLTAGE_UNITS
from ictalab.uploads.models import Entry


def _code_field(label: str, **options: Any) -> forms.CharField:
    attributes = {"list": "patient-codes", "aria-label": label, "autocomplete": "off", "size": 14}
    return forms.CharField(max_length=60, widget=forms.TextInput(attributes), **options)


class GroupingForm(forms.Form):
    """A code for each suggested patient. A recording can go to another, or be left out."""

    def __init__(self, data: Any, entries: list[Entry]) -> None:
        super().__init__(data)
        by_patient = groupby(entries, lambda entry: entry.arrival.patient)
        self._groups = [(code, list(own)) for code, own in by_patient]
        for number, (code, own) in enumerate(self._groups):
            self.fields[f"patient-{number}"] = _code_field(f"Code of patient {code}", initial=code)
            for entry in own:
                tick = forms.CheckboxInput({"aria-label": f"Add {entry}"})
                self.fields[f"add-{entry.number}"] = forms.BooleanField(
                    initial=True, required=False, widget=tick
                )
                self.fields[f"move-{entry.number}"] = _code_field(
                    f"Other patient for {entry}", required=False
                )
        lacking = {detail for entry in entries for detail in entry.arrival.open_details}
        if "rate" in lacking:
            has_arrays = any(entry.arrival.is_array for entry in entries)
            kinds = "arrays and texts" if has_arrays else "text recordings"
            self.fields["rate_hz"] = forms.FloatField(
                label=f"Sampling rate of the {kinds} (Hz)",
                help_text="These files do not state it. Bonn's is 173.61 Hz; Freiburg's is 256 Hz.",
                required=False,
            )
        if "unit" in lacking:
            self.fields["unit"] = forms.ChoiceField(
                label="Unit of the arrays' values",
                help_text="MNE saves volts; EEGLAB and most amplifiers save µV.",
                choices=[("", "Choose"), *((one, one.replace("u", "µ")) for one in VOLTAGE_UNITS)],
                required=False,
            )
        if "channel names" in lacking:
            self.fields["channel_names"] = forms.CharField(
                label="Names of the arrays' channels",
                help_text="In the order of the array, with commas between them: Fp1, Fp2, F3.",
                max_length=40_000,
                required=False,
            )

    def details(self) -> list[forms.BoundField]:
        """What texts and arrays leave unsaid."""
        return [self[name] for name in ("rate_hz", "unit", "channel_names") if name in self.fields]

    def groups(self) -> list[tuple[forms.BoundField, list[dict[str, Any]]]]:
        return [
            (
                self[f"patient-{number}"],
                [
                    {
                        "arrival": entry.arrival,
                        "add": self[f"add-{entry.number}"],
                        "move": self[f"move-{entry.number}"],
                    }
                    for entry in own
                ],
            )
            for number, (_, own) in enumerate(self._groups)
        ]

    def patients(self) -> dict[UUID, str]:
        data = self.cleaned_data
        return {
            entry.pk: data[f"move-{entry.number}"] or data[f"patient-{number}"]
            for number, (_, own) in enumerate(self._groups)
            for entry in own
            if data[f"add-{entry.number}"]
        }
