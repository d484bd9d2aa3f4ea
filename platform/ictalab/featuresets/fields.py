"""Ticking some of a study's recordings, as the forms for features, runs and detection do."""

from collections.abc import Iterable
from typing import Any

from django import forms

from ictal.scores.summary import grouped
from ictalab.studies.models import Recording


class BoundRecordings(forms.BoundField):
    field: "RecordingsField"

    def by_patient(self) -> dict[str, list[tuple[str, Recording, bool]]]:
        """Each recording with its key and whether it is ticked."""
        ticked = set(self.value() or ())
        rows = ((key, one, key in ticked) for key, one in self.field.available.items())
        return grouped(rows, lambda row: row[1].patient.code)


class RecordingsField(forms.MultipleChoiceField):
    """Takes ids, and gives recordings. ``featuresets/recordings.html`` shows it."""

    bound_field_class = BoundRecordings
    default_error_messages = {
        "invalid_choice": "A recording has been deleted. Look at the list again."
    }

    def __init__(self, available: Iterable[Recording]) -> None:
        self.available = {str(recording.pk): recording for recording in available}
        super().__init__(required=False, initial=list(self.available))

    def valid_value(self, value: Any) -> bool:
        return value in self.available  # Django's own goes through every choice for each value.

    def clean(self, value: Any) -> list[Recording]:
        return [self.available[key] for key in dict.fromkeys(super().clean(value))]
