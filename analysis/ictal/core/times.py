"""How times are spelled for people. The pages' ``js/times.js`` spells them in the same way."""

import math
from datetime import time

DAY_S = 86_400


def elapsed(seconds: float) -> str:
    """A moment, counted from a recording's start: ``1:02:03``, or ``1:02:03.5`` between seconds."""
    whole, tenths = divmod(_rounded(10 * max(seconds, 0)), 10)
    text = f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{text}.{tenths}" if tenths else text


def span(start_s: float, end_s: float) -> str:
    """``0:01:40–0:02:05.5``."""
    return f"{elapsed(start_s)}–{elapsed(end_s)}"


def clock(seconds: float, start: time | None = time(0)) -> str:
    """The time of day, ``seconds`` after ``start``: ``09:05:00``, or ``02:10:00 (day 2)``.

    It is empty if the start is unknown.
    """
    if start is None:
        return ""
    days, rest = divmod(_rounded(10 * (since_midnight(start) + max(seconds, 0))) // 10, DAY_S)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{text}\xa0(day\xa0{days + 1})" if days else text


def duration(seconds: float) -> str:
    """A length of time: ``4.5 s``, ``45 s``, ``3 min 20 s`` or ``26 h 5 min``."""
    if seconds < 59.5:
        return f"{_rounded(10 * seconds) / 10 if seconds < 10 else _rounded(seconds):g}\xa0s"
    minutes, rest = divmod(_rounded(seconds), 60)
    if minutes < 60:
        return f"{minutes}\xa0min" + (f"\xa0{rest}\xa0s" if rest else "")
    hours, minutes = divmod(_rounded(seconds / 60), 60)
    return f"{hours:,}\xa0h" + (f"\xa0{minutes}\xa0min" if minutes else "")


def since_midnight(moment: time) -> float:
    """In seconds."""
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def _rounded(value: float) -> int:
    """Halves go up, as in JavaScript."""
    return math.floor(value + 0.5)
