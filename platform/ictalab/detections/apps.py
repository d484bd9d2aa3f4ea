from contextlib import suppress
from typing import Any

from django.apps import AppConfig

from ictal.errors import InputError
from ictalab.studies.signals import recordings_added, screening_wanted


class DetectionsConfig(AppConfig):
    name = "ictalab.detections"

    def ready(self) -> None:
        recordings_added.connect(_apply_rules)
        screening_wanted.connect(_screen_with_default)


def _apply_rules(user: Any, study: Any, recordings: Any, **_: object) -> None:
    from ictalab.detections.services import apply_rules

    apply_rules(user=user, study=study, recordings=recordings)


def _screen_with_default(user: Any, recordings: Any, **_: object) -> None:
    """A default that was withdrawn must not fail an upload. Its recordings show as unscreened."""
    from ictal.scores.summary import grouped
    from ictalab.detections.services import screen_with_default

    # A file that was dropped again may have its twin in another study.
    for study, own in grouped(recordings, lambda one: one.patient.study).items():
        with suppress(InputError):
            screen_with_default(user=user, study=study, recordings=own)
