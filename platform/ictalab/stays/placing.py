"""Which of a patient's recordings make one stay, and where each lies on its clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from uuid import UUID

from django.http import Http404

from ictal.intervals import Interval
from ictalab.studies.models import Patient, Recording

LONGEST_PAUSE = timedelta(hours=48)
# Headers give a start to the second only.
_LEAST_OVERLAP_S = 2
_SPACING = 0.02


@dataclass(frozen=True)
class Placed:
    recording: Recording
    start_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.recording.span_s

    @property
    def stretches(self) -> list[Interval]:
        return self.on_the_clock(self.recording.stretches)

    def on_the_clock(self, intervals: Iterable[Interval]) -> list[Interval]:
        return [(self.start_s + start, self.start_s + end) for start, end in intervals]


@dataclass(frozen=True)
class Stay:
    """With a clock, times are seconds from the midnight before the first recording, and so tell
    nothing of the date. Without, the recordings lie side by side."""

    title: str
    placed: list[Placed]
    has_clock: bool

    @property
    def recordings(self) -> list[Recording]:
        return [one.recording for one in self.placed]

    @property
    def overlaps(self) -> list[tuple[Recording, Recording]]:
        """Each recording that begins before an earlier one has ended, after that one."""
        found, latest = [], self.placed[0]
        for one in self.placed[1:]:
            if min(latest.end_s, one.end_s) - one.start_s >= _LEAST_OVERLAP_S:
                found.append((latest.recording, one.recording))
            latest = max(latest, one, key=lambda each: each.end_s)
        return found


def stays_of(patient: Patient) -> list[Stay]:
    """Earliest first. The recordings whose start is unknown come last, as one more."""
    ready = patient.recordings.filter(is_ready=True).select_related("inconclusive_review")
    recordings = sorted(
        ready.defer("quality"), key=lambda one: (one.start_for_ordering or datetime.max, one.name)
    )
    dated = [(one.start, one) for one in recordings if one.start and one.start_clock is not None]
    if len(dated) > 1 and len({start for start, _ in dated}) == 1:
        dated = []  # De-identifying programs give every file the same start.
    groups: list[list[tuple[datetime, Recording]]] = []
    reached = datetime.min
    for start, recording in dated:
        if start - reached > LONGEST_PAUSE:
            groups.append([])
        groups[-1].append((start, recording))
        reached = max(reached, start + timedelta(seconds=recording.span_s))
    stays = [_on_one_clock(f"Stay {n}", group) for n, group in enumerate(groups, start=1)]
    on_a_clock = {recording.pk for _, recording in dated}
    if others := [one for one in recordings if one.pk not in on_a_clock]:
        stays.append(_side_by_side(others))
    return stays


def choose(stays: list[Stay], recording_id: UUID | None) -> Stay | None:
    """The stay that holds a recording, or else the latest."""
    if recording_id is None:
        return max(reversed(stays), key=lambda stay: stay.has_clock, default=None)
    for stay in stays:
        if any(one.pk == recording_id for one in stay.recordings):
            return stay
    raise Http404


def _on_one_clock(title: str, group: list[tuple[datetime, Recording]]) -> Stay:
    midnight = datetime.combine(group[0][0].date(), time(0))
    placed = [Placed(one, (start - midnight).total_seconds()) for start, one in group]
    return Stay(title, placed, has_clock=True)


def _side_by_side(recordings: list[Recording]) -> Stay:
    spacing_s = _SPACING * sum(one.span_s for one in recordings) / len(recordings)
    placed: list[Placed] = []
    for recording in recordings:
        placed.append(Placed(recording, placed[-1].end_s + spacing_s if placed else 0))
    return Stay("Start unknown", placed, has_clock=False)
