"""Which pages have been on a reader's screen. That is not a claim that they were read."""

from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from django.db import transaction

from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.review.models import SeenPages
from ictalab.studies.models import Recording

# On a longer page the waves cannot be made out.
LONGEST_SEEN_PAGE_S = 30


@transaction.atomic
def record_seen(*, user: User, recording: Recording, pages: Iterable[Interval]) -> None:
    require(user, recording.patient.study.team, Ability.LABEL)
    shown = [_within(recording, *page) for page in pages]
    row, _ = SeenPages.objects.select_for_update().get_or_create(recording=recording, user=user)
    row.stretches = unite([*row.intervals, *shown])
    row.save(update_fields=["stretches"])


def seen_in(recordings: Iterable[Recording]) -> dict[UUID, tuple[Interval, ...]]:
    """What anyone has seen, for each of the recordings."""
    ids = [one.pk for one in recordings]
    found: dict[UUID, list[Interval]] = defaultdict(list)
    for row in SeenPages.objects.filter(recording__in=ids):
        found[row.recording_id] += row.intervals
    return {pk: unite(found[pk]) for pk in ids}


def share_seen(recording: Recording, seen: Iterable[Interval]) -> float:
    """Of the recorded time. It is rounded down to a hundredth, so that 100% means all of it."""
    covered_s = sum(
        max(0.0, min(end, closes) - max(start, opens))
        for start, end in seen
        for opens, closes in recording.stretches
    )
    recorded_s = sum(closes - opens for opens, closes in recording.stretches)
    return int(100 * (covered_s + 1e-3) / recorded_s) / 100 if recorded_s else 0.0


def _within(recording: Recording, start_s: float, end_s: float) -> Interval:
    if not (0 <= start_s < recording.span_s and 0 < end_s - start_s <= LONGEST_SEEN_PAGE_S + 1e-3):
        raise InputError(
            f"A page that was seen starts within the recording, and lasts at most "
            f"{LONGEST_SEEN_PAGE_S} s."
        )
    return round(start_s, 3), min(round(end_s, 3), recording.span_s)
