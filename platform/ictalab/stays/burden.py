"""A stay's seizure burden: what is confirmed, and what undecided detections would add."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ictal.intervals import Interval, covered_s, intersect
from ictal.signal.burden import HOUR_S, high_burden, hourly_burden
from ictalab.review.reviews import is_read
from ictalab.stays.events import UNDECIDED, when
from ictalab.stays.placing import Placed, Stay
from ictalab.stays.schemas import HighBurdenOut, StayEventOut, StayHourOut


@dataclass(frozen=True)
class _Clock:
    """Recordings whose times can be compared, with their intervals counted from ``origin_s``."""

    placed: Sequence[Placed]
    origin_s: float
    recorded: list[Interval]
    unread: list[Interval]
    confirmed: list[Interval]
    possible: list[Interval]


def _clocks(stay: Stay, events: Sequence[StayEventOut]) -> Iterator[_Clock]:
    for group in [stay.placed] if stay.has_clock else [[one] for one in stay.placed]:
        origin_s = 0 if stay.has_clock else group[0].start_s
        clock = _Clock(group, origin_s, [], [], [], [])
        for placed in group:
            own = [one for one in events if one.recording_id == placed.recording.pk]
            stretches = [(start - origin_s, end - origin_s) for start, end in placed.stretches]
            clock.recorded.extend(stretches)
            clock.unread.extend([] if is_read(placed.recording) else stretches)
            for kinds, spans in (
                (("seizure",), clock.confirmed),
                (("seizure", *UNDECIDED), clock.possible),
            ):
                spans.extend(intersect(_spans(own, kinds, origin_s), stretches))
        yield clock


def _spans(events: list[StayEventOut], kinds: Sequence[str], origin_s: float) -> list[Interval]:
    return [(one.start_s - origin_s, one.end_s - origin_s) for one in events if one.kind in kinds]


def burden_of(
    stay: Stay, events: Sequence[StayEventOut]
) -> tuple[list[StayHourOut], list[HighBurdenOut]]:
    """Hours are the clock's. Without one, they count from each recording's start."""
    hours: list[StayHourOut] = []
    high: list[HighBurdenOut] = []
    for clock in _clocks(stay, events):
        hours += _hours(stay, clock)
        high += _high(stay, clock)
    return hours, sorted(high, key=lambda one: one.start_s)


def _hours(stay: Stay, clock: _Clock) -> Iterator[StayHourOut]:
    end_s = max(one.end_s for one in clock.placed)
    for confirmed, possible, unread in zip(
        *(
            hourly_burden(one, clock.recorded)
            for one in (clock.confirmed, clock.possible, clock.unread)
        ),
        strict=True,
    ):
        start_s = clock.origin_s + confirmed.start_s
        yield StayHourOut(
            start_s=start_s,
            end_s=min(start_s + HOUR_S, end_s),
            when=_named(stay, clock, start_s),
            recorded_s=round(confirmed.recorded_s, 3),
            unread_s=round(unread.seizure_s, 3),
            seizure_s=round(confirmed.seizure_s, 3),
            undecided_s=round(possible.seizure_s - confirmed.seizure_s, 3),
        )


def _high(stay: Stay, clock: _Clock) -> Iterator[HighBurdenOut]:
    confirmed = high_burden(clock.confirmed, clock.recorded)
    reached = [(one.start_s, one.end_s) for one in confirmed]
    possible = [
        one
        for one in high_burden(clock.possible, clock.recorded)
        if covered_s(intersect([(one.start_s, one.end_s)], reached)) < (one.end_s - one.start_s) / 2
    ]
    for is_confirmed, found in ((True, confirmed), (False, possible)):
        for one in found:
            start_s, end_s = clock.origin_s + one.start_s, clock.origin_s + one.end_s
            yield HighBurdenOut(
                start_s=start_s,
                end_s=end_s,
                rule=one.rule,
                is_confirmed=is_confirmed,
                when=f"{_named(stay, clock, start_s)} to {when(stay, clock.placed[0], end_s)}",
            )


def _named(stay: Stay, clock: _Clock, moment_s: float) -> str:
    moment = when(stay, clock.placed[0], moment_s)
    return moment if stay.has_clock else f"{clock.placed[0].recording.name}, {moment}"
