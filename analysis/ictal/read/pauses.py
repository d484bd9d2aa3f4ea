"""Formats whose times count stored samples, and so stand still while a recording is paused."""

from collections.abc import Iterable

from ictal.intervals import Interval

_SKIP_PAUSES = ("BrainVision", "EEGLAB", "Micromed", "Nihon Kohden", "Persyst")


def skips_pauses(format_title: str) -> bool:
    """Whether the markers and label files of this format leave its gaps out of their times."""
    return format_title in _SKIP_PAUSES


def clock_time(stored_s: float, gaps: Iterable[Interval], *, is_end: bool = False) -> float:
    """Seconds of stored signal as a time on the clock's timeline.

    A start that falls on a pause lies after it, and an end before it.
    """
    at = stored_s
    for start, end in gaps:
        if round(at - start, 6) < 0 or (is_end and round(at - start, 6) == 0):
            break
        at += end - start
    return round(at, 9)
