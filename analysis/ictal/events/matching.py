"""Count found seizures and false alarms by SzCORE's rules."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictal.intervals import Interval, unite

SZCORE = EventScoring.Parameters(
    toleranceStart=30,
    toleranceEnd=60,
    minOverlap=0,
    maxEventDuration=300,
    minDurationBetweenEvents=90,
)
_RATE_HZ = 10


class EventCounts(NamedTuple):
    """Seizures (after merging and splitting), those found, and alarms that found none."""

    seizures: int
    found: int
    false_alarms: int


def count_events(
    seizures: Iterable[Interval], alarms: Iterable[Interval], span_s: float
) -> EventCounts:
    """Score one recording's alarms with ``timescoring``.

    Parameters
    ----------
    seizures, alarms : (start, end) in seconds, in any order; they may overlap.
    span_s : The recording's length, gaps included.
    """
    scoring = _score(seizures, alarms, span_s)
    return EventCounts(int(scoring.refTrue), int(scoring.tp), int(scoring.fp))


def wrong_events(
    seizures: Iterable[Interval], alarms: Iterable[Interval], span_s: float
) -> tuple[list[Interval], list[Interval]]:
    """The seizures that :func:`count_events` does not find, and its false alarms."""
    scoring = _score(seizures, alarms, span_s)

    def during(start: float, end: float) -> slice:
        return slice(round(max(start, 0) * _RATE_HZ), round(end * _RATE_HZ))

    early, late, alarmed = SZCORE.toleranceStart, SZCORE.toleranceEnd, scoring.hyp.mask
    return (
        [(a, b) for a, b in scoring.ref.events if not alarmed[during(a - early, b + late)].any()],
        [(a, b) for a, b in scoring.hyp.events if not scoring.tpMask[during(a, b)].any()],
    )


def _score(seizures: Iterable[Interval], alarms: Iterable[Interval], span_s: float) -> EventScoring:
    samples = max(1, math.ceil(span_s * _RATE_HZ))

    def annotate(events: Iterable[Interval]) -> Annotation:
        # timescoring shrinks an event that holds another, so they are united first.
        inside = ((max(start, 0), end) for start, end in events if start < span_s and end >= 0)
        return Annotation(list(unite(inside)), _RATE_HZ, samples)

    return EventScoring(annotate(seizures), annotate(alarms), SZCORE)
