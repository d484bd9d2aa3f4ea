"""Storing and discarding what a model found."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from numpy.typing import ArrayLike

from ictal.events import Alarm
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
    Detection.objects.bulk_create(
        (
            Detection(screening=screening, explanation=explanation, **alarm._asdict())
            for alarm, explanation in zip_longest(alarms, explanations)
        ),
        batch_size=1000,
    )
    with storage.writing(screening.scores_key) as file:
        np.save(file, np.array([end_s, score], dtype=float), allow_pickle=False)
    return screening


def erase(screenings: QuerySet[Screening]) -> None:
    for screening in screenings.select_related("recording__patient__study"):
        erase_later(screening.object_prefix)
    screenings.delete()
