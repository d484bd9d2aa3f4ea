"""The one place where a recording's seizure labels change."""

import math
from collections.abc import Iterable

from django.db import transaction

from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictal.labels.draft import ROUNDING_S
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.models import Recording, Seizure, Source


@transaction.atomic
def set_seizures(
    *,
    user: User | None,
    recording: Recording,
    seizures: Iterable[Interval] | None,
    source: str = Source.ENTERED,
    keep_existing: bool = False,
) -> None:
    """Replace a recording's seizures. An empty list is seizure-free, and ``None`` unlabelled.

    A seizure whose times stay the same keeps its source and author.
    """
    require(user, recording.patient.study.team, Ability.LABEL)
    wanted = [_checked(recording, *interval) for interval in seizures or ()]
    recording.is_labelled = seizures is not None
    # This also locks the row, so that two people's changes follow each other.
    Recording.objects.filter(pk=recording.pk).update(is_labelled=recording.is_labelled)
    stored = Seizure.objects.filter(recording=recording)
    existing = {(one.start_s, one.end_s): one.pk for one in stored}
    united = set(unite([*wanted, *(existing if keep_existing and recording.is_labelled else ())]))
    stored.exclude(pk__in=[existing[same] for same in united & existing.keys()]).delete()
    Seizure.objects.bulk_create(
        Seizure(recording=recording, start_s=start_s, end_s=end_s, source=source, author=user)
        for start_s, end_s in united - existing.keys()
    )


def remove_seizure(*, user: User | None, seizure: Seizure) -> None:
    require(user, seizure.recording.patient.study.team, Ability.LABEL)
    seizure.delete()


def _checked(recording: Recording, start_s: float, end_s: float) -> Interval:
    if not (math.isfinite(start_s) and math.isfinite(end_s)):
        raise InputError("A seizure's start and end must be numbers of seconds.")
    times = f"The seizure from {start_s:.10g} to {end_s:.10g} s"
    if end_s <= start_s:
        raise InputError(f"{times} must end after it starts.")
    if start_s < -ROUNDING_S or end_s > recording.span_s + ROUNDING_S:
        raise InputError(f"{times} is not within the recording's {recording.span_s:.10g} s.")
    if any(first <= start_s and end_s <= last for first, last in recording.gaps):
        raise InputError(f"{times} lies in a gap of the recording.")
    return float(start_s), float(end_s)
