"""A table's times, put on each recording's timeline."""

from collections.abc import Sequence
from dataclasses import dataclass

from ictal.labels.draft import ROUNDING_S, Draft, Unclear, quoted
from ictal.labels.options import KnownRecording
from ictal.labels.times import Time, clock_interval, clock_to_elapsed, settle_clock

_AGREEMENT_S = 1.0
_HOUR_S = 3600
_LONG_SEIZURE_MIN = 10
_OPEN_FORMS = ("hh:mm:ss", "mm:ss")


@dataclass(frozen=True)
class Event:
    """A row's times as written. ``listed`` is what the row says of its recording."""

    row: int
    recording: KnownRecording
    listed: KnownRecording
    start: Time
    end: Time | None
    duration: Time | None
    text: str
    role: str


def is_on_the_clock(start: Time, time_format: str) -> bool:
    return start.form == "clock" or (time_format == "clock" and start.form != "seconds")


def place(event: Event, time_format: str, clock_start: str) -> tuple[float, float | None]:
    """An event's start and end, in seconds from its recording's start."""
    start, end = event.start, event.end
    if time_format == "unclear" and start.form in _OPEN_FORMS:
        raise Unclear(
            f"{quoted(start.text)} can count from the recording's start or be a time of day: "
            "set the time format to elapsed or clock.",
            "time_format",
        )
    start_s, end_s = start.seconds, end.seconds if end else None
    if is_on_the_clock(start, time_format):
        recording = settle_clock(event.listed, event.recording, clock_start)
        if end is None:
            start_s = clock_to_elapsed(start, recording)
        elif end.form == "seconds":
            raise Unclear(f"{quoted(start.text)} is a time of day, but {quoted(end.text)} is not.")
        else:
            start_s, end_s = clock_interval(start, end, recording)
    elif end and end.form == "clock":
        raise Unclear(f"{quoted(end.text)} is a time of day, but {quoted(start.text)} is not.")
    if event.duration is None:
        return start_s, end_s
    if event.duration.form == "clock":
        raise Unclear(f"{quoted(event.duration.text)} is not a duration.")
    if end_s is not None and abs(start_s + event.duration.seconds - end_s) > _AGREEMENT_S:
        raise Unclear(
            f"The duration {quoted(event.duration.text)} does not match the start and the end, "
            f"which are {end_s - start_s:.10g} s apart."
        )
    return start_s, start_s + event.duration.seconds if end_s is None else end_s


def choose_time_format(draft: Draft, events: Sequence[Event], stated: str) -> str:
    """``elapsed``, ``clock`` or ``unclear``: one answer for the table's times with colons."""
    open_events = [event for event in events if event.start.form in _OPEN_FORMS]
    if not open_events:
        return "elapsed"
    chosen = stated if stated != "auto" else _infer(draft, open_events)
    example = quoted(open_events[0].start.text)
    has_two_parts = open_events[0].start.form == "mm:ss"
    if chosen == "clock":
        draft.assume(f"Times such as {example} are times of day.")
    elif chosen == "elapsed":
        parts = "are minutes and seconds" if has_two_parts else "count"
        draft.assume(f"Times such as {example} {parts} from the recording's start.")
    return chosen


def _infer(draft: Draft, events: list[Event]) -> str:
    as_elapsed = [_fits(event, "elapsed") for event in events]
    as_clock = [_fits(event, "clock") for event in events]
    if all(event.start.form == "mm:ss" for event in events):
        # Read as hours and minutes, the usual seizure would last far too long.
        lengths = [event.end.seconds - event.start.seconds for event in events if event.end]
        if not any(as_clock) or (lengths and min(lengths) > _LONG_SEIZURE_MIN):
            if None in as_clock and lengths and max(lengths) <= _LONG_SEIZURE_MIN / 2:
                _warn_of_assumption(draft, events, "The recording's start time is unknown")
            return "elapsed"
    if None not in as_elapsed or any(as_clock):
        if not any(as_clock) and any(as_elapsed):
            if None in as_clock and any(event.start.form == "hh:mm:ss" for event in events):
                _warn_of_assumption(draft, events, "The recording's start time is unknown")
            return "elapsed"
        if any(as_clock) and not any(as_elapsed):
            return "clock"
        if all(event.recording.clock_s == 0 and event.start.form != "mm:ss" for event in events):
            return "elapsed"
        if all(as_elapsed) != all(as_clock) and False in (*as_elapsed, *as_clock):
            only = "elapsed" if all(as_elapsed) else "clock"
            draft.warn(
                f"Some times fit their recording both as elapsed and as clock times. Only {only} "
                "times fit in every row, so they are read so."
            )
            return only
        if all(event.start.days for event in events):
            return "clock"
        return "unclear" if any(as_clock) else "elapsed"
    starts = [event.start.seconds for event in events]
    if any(as_elapsed) or (min(starts) < _HOUR_S and max(starts) < 3 * _HOUR_S):
        _warn_of_assumption(draft, events, "The recording is not at hand to check against")
        return "elapsed"
    return "unclear"


def _warn_of_assumption(draft: Draft, events: list[Event], cause: str) -> None:
    draft.warn(
        f"{cause}, so {quoted(events[0].start.text)} is taken to count from its start. If it is "
        "a time of day, set the time format to clock."
    )


def _fits(event: Event, time_format: str) -> bool | None:
    """Whether the start lies in the recording when read so; None if that cannot be told."""
    known = event.recording
    span_s = event.listed.span_s if known.span_s is None else known.span_s
    if time_format == "elapsed":
        return None if span_s is None else event.start.seconds < span_s + ROUNDING_S
    clock_s = event.listed.clock_s if known.clock_s is None else known.clock_s
    if clock_s is None:
        return None
    if event.start.after_midnight_s >= 36 * _HOUR_S:
        return False
    offset = (event.start.after_midnight_s - int(clock_s)) % (24 * _HOUR_S)
    return offset < (12 * _HOUR_S if span_s is None else span_s + 1)
