"""Storing and discarding what a model found."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from numpy.typing import ArrayLike

from ictal.events import Alarm
from ictal.intervals import unite
from ictal.models import Findings
from ictalab import storage
from ictalab.detections.models import Detection, Screening
from ictalab.jobs.erasure import erase_later
from ictalab.studies.models import Recording


@transaction.atomic
def store_screening(
    *,
    recording: Recording,
    alarms: Sequence[Alarm],
    end_s: ArrayLike,
    score: ArrayLike,
    warnings: Sequence[str] = (),
    explanations: Sequence[Mapping[str, Any]] = (),
    **fields: Any,
) -> Screening:
    """``fields`` has at least ``model_name``, ``version_number`` and ``threshold``."""
    screening = Screening.objects.create(
        recording=recording,
        content_key=recording.content_key,
        stored_warnings=list(warnings),
        **fields,
    )
    _add_detections(screening, zip_longest(alarms, explanations))
    with storage.writing(screening.scores_key) as file:
        np.save(file, np.array([end_s, score], dtype=float), allow_pickle=False)
    return screening


@transaction.atomic
def change_operating_point(
    screening: Screening, findings: Findings, operating_point: str, warnings: Sequence[str]
) -> None:
    """Its detections become those of the findings, but one that has a verdict always stays.

    An alarm is left out if judged detections cover most of it, so no one is asked twice.
    """
    list(screening.detections.select_for_update())  # A verdict that is being given comes first.
    screening.detections.unjudged().delete()
    judged = unite(screening.detections.values_list("start_s", "end_s"))

    def is_new(alarm: Alarm) -> bool:
        shared_s = sum(max(min(alarm.end_s, b) - max(alarm.start_s, a), 0) for a, b in judged)
        return not shared_s or shared_s < (alarm.end_s - alarm.start_s) / 2

    found = zip_longest(findings.alarms, findings.explanations)
    _add_detections(screening, (each for each in found if is_new(each[0])))
    screening.operating_point, screening.threshold = operating_point, findings.threshold
    screening.stored_warnings = list(warnings)
    screening.save()


def _add_detections(screening: Screening, found: Iterable[tuple[Alarm, Any]]) -> None:
    Detection.objects.bulk_create(
        (
            Detection(screening=screening, explanation=explanation, **alarm._asdict())
            for alarm, explanation in found
        ),
        batch_size=1000,
    )


def erase(screenings: QuerySet[Screening]) -> None:
    for screening in screenings.select_related("recording__patient__study"):
        erase_later(screening.object_prefix)
    screenings.delete()
