from typing import Any

from django.apps import AppConfig

from ictalab.studies.signals import recordings_added


class DetectionsConfig(AppConfig):
    name = "ictalab.detections"

    def ready(self) -> None:
        recordings_added.connect(_apply_rules)


def _apply_rules(user: Any, study: Any, recordings: Any, **_: object) -> None:
    from ictalab.detections.services import apply_rules

    apply_rules(user=user, study=study, recordings=recordings)
