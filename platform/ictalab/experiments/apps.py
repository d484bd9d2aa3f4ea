from typing import Any

from django.apps import AppConfig
from django.db.models.signals import pre_delete


class ExperimentsConfig(AppConfig):
    name = "ictalab.experiments"

    def ready(self) -> None:
        pre_delete.connect(_erase_views, sender="studies.Recording")


def _erase_views(instance: Any, **_: object) -> None:
    from ictalab.experiments.results import erase_views_of

    erase_views_of(instance)
