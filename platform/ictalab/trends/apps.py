from typing import Any

from django.apps import AppConfig

from ictalab.studies.signals import recordings_added


class TrendsConfig(AppConfig):
    name = "ictalab.trends"

    def ready(self) -> None:
        recordings_added.connect(_compute_ahead)


def _compute_ahead(user: Any, study: Any, recordings: Any, **_: object) -> None:
    from ictalab.trends.services import compute_ahead

    compute_ahead(user=user, study=study, recordings=recordings)
