from functools import partial
from typing import Any

from django.apps import AppConfig
from django.db import transaction
from django.db.models.signals import post_delete, pre_delete


class FeatureSetsConfig(AppConfig):
    name = "ictalab.featuresets"

    def ready(self) -> None:
        pre_delete.connect(_erase_samples, sender="studies.Recording")
        post_delete.connect(_forget_features, sender="studies.Recording")
        post_delete.connect(_erase_parts, sender="featuresets.Extraction")


def _erase_samples(instance: Any, **_: object) -> None:
    from ictalab.featuresets.sample import erase_samples_of

    erase_samples_of(instance)


def _forget_features(instance: Any, **_: object) -> None:
    from ictalab.featuresets.cache import forget_unused

    transaction.on_commit(partial(forget_unused, instance.content_key), robust=True)


def _erase_parts(instance: Any, **_: object) -> None:
    from ictalab.jobs.erasure import erase_later

    erase_later(instance.object_prefix)
