"""Numbers and times, as people type them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from ictal.labels.draft import ROUNDING_S, Unclear, quoted
from ictal.labels.options import KnownRecording
from ictal.labels.zones import elapsed_between, zone_changing
from ictal.read.dates import MONTHS

DAY_S = 86_400
UNIT_S = {
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "seg"), 1.0),
    **dict.fromkeys(("secondes", "secondi", "segundos", "seconden"), 1.0),
    **dict.fromkeys(
        ("m", "min", "mins", "minute", "minutes", "minuten", "minuti", "minutos"), 60.0
    ),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden"), 3600.0),
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NUMBER = r"[+-]?(?:\d[\d.,' ]{0,24}|[.,]\d{1,20})(?:e[+-]?\d{1,2})?"
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([a-z]+)\.? ?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_COLONS = re.compile(
    r"(?:(\d{1,4})(?::(?=\d+:)|\.)(\d\d?)[:.](\d\d?)|(\d{1,5}):(\d\d))(?:[.,](\d{1,9}))?"
    r"(?: ?([ap])\.?m\.?| ?(uhr))?"
)
_DATE = re.compile(
    r"(\d{1,4})[ ./-]+(\d\d?|[a-z]{3})[a-z]*[ ./-]+(\d{1,4})|([a-z]{3})[a-z]*\.? (\d\d?),? (\d{4})"
)
_DAY_NUMBER = re.compile(r"(?:d|day|tag|jour|j) ?([1-9]\d{0,2})\b[ ,]*")
_ZONE = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)?([+-])([01]\d)(?::?([0-5]\d))?)$")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")
_SERIAL_EPOCHS = (date(1899, 12, 30), date(1904, 1, 1))


@dataclass(frozen=True)
class Time:
    """A time as written. ``form`` is ``seconds`` or ``clock`` where that is certain, else
    ``mm:ss`` or ``hh:mm:ss``. ``days`` holds each date that the text can mean, and ``day``
    is the recording's calendar day, from 1, where that is given instead."""

    text: str
    seconds: float
    form: str
    days: tuple[date, ...] = ()
    day: int = 0
    utc_offset_s: int | None = None

    @property
    def after_midnight_s(self) -> float:
        """Its value as a time of day, at which two parts are hours and minutes."""
        return self.seconds * 60 if self.form == "mm:ss" else self.seconds


def tidy(text: str) -> str:
    text = text[:80].translate(_FULL_WIDTH)
    text = " ".join(text.lower().replace("−", "-").replace("’", "'").split())
    text = re.sub(r"""^(?:="(.*)"|'(.*?)'?)$""", r"\1\2", text)  # A spreadsheet's marks for text.
    text = re.sub(r"""^(\d+)['′] ?(\d\d?(?:[.,]\d+)?)(?:"|''|″|”)$""", r"\1 min \2 s", text)
    return re.sub(r"^(\d\d)h(\d\d)(?:m|mn|min)(\d\d)s?$", r"\1:\2:\3", text)


def find_decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark that some number shows beyond doubt, if all such numbers agree."""
    marks = set()
    for cell in cells:
        text = tidy(cell).rstrip("abcdefghijklmnopqrstuvwxyz ")
        shown = re.findall(r"[.,]", text)
        is_number = shown and re.fullmatch(_NUMBER, text) and not _EITHER_WAY.fullmatch(text)
        if is_number and shown.count(shown[-1]) == 1:
            marks.add(shown[-1])
    return marks.pop() if len(marks) == 1 else ""


def parse_time(cell: str, decimal_mark: str = "", unit_s: float = 1.0) -> Time:
    """Read a cell. ``unit_s`` is what a bare number counts."""
    text = tidy(cell)
    if match := _COLONS.fullmatch(text):
        if match[3] is None or ":" in text or len(match[3]) == 2:
            return _from_colons(cell, match)
    elif (day := _DAY_NUMBER.match(text)) and (match := _COLONS.fullmatch(text, day.end())):
        return Time(cell, _from_colons(cell, match).after_midnight_s, "clock", day=int(day[1]))
    elif (day := _DATE.match(text)) and (days := parse_days(day[0])):
        rest = text[day.end() :].lstrip("t, ")
        utc_offset_s = None
        if zone := _ZONE.search(rest):
            rest, sign = rest[: zone.start()], -1 if zone[1] == "-" else 1
            utc_offset_s = sign * (int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60)
        if not (match := _COLONS.fullmatch(rest)):
            raise Unclear(f"{quoted(cell)} has a date but no time of day.")
        return Time(
            cell, _from_colons(cell, match).after_midnight_s, "clock", days, 0, utc_offset_s
        )
    if re.fullmatch(_NUMBER, text):
        return Time(cell, _number(cell, text, decimal_mark) * unit_s, "seconds")
    parts = _WITH_UNIT.findall(text)
    if parts and not _WITH_UNIT.sub("", text) and all(unit in UNIT_S for _, unit in parts):
        seconds = sum(_number(cell, n.strip(), decimal_mark) * UNIT_S[unit] for n, unit in parts)
        return Time(cell, seconds, "seconds")
    raise Unclear(f"{quoted(cell)} is not a time.")


def _from_colons(cell: str, match: re.Match[str]) -> Time:
    first, second, third = (int(part or 0) for part in match.group(1, 2, 3))
    fraction = float(f"0.{match[6] or 0}")
    if match[4]:
        first, second = int(match[4]), int(match[5])
    if second > 59 or third > 59 or (match[7] and not 1 <= first <= 12):
        raise Unclear(f"{quoted(cell)} is not a time.")
    if match[7]:
        first = first % 12 + 12 * (match[7] == "p")
    is_clock = bool(match[7] or match[8])
    if match[4] and not is_clock:
        return Time(cell, first * 60 + second + fraction, "mm:ss")
    seconds = first * 3600 + second * 60 + third + fraction
    return Time(cell, seconds, "clock" if is_clock else "hh:mm:ss")


def _number(cell: str, text: str, decimal_mark: str) -> float:
    shown = re.findall(r"[.,]", text)
    if _EITHER_WAY.fullmatch(text):
        if not decimal_mark:
            readings = f"{float(text.replace(',', '.')):g} or {re.sub('[.,]', '', text)}"
            raise Unclear(
                f"{quoted(cell)} can be {readings}: set the decimal mark.", "decimal_mark"
            )
    else:
        decimal_mark = shown[-1] if shown and shown.count(shown[-1]) == 1 else "?"
    whole, _, rest = text.partition(decimal_mark)
    if re.fullmatch(r"[+-]?\d{1,3}(?:[.,' ]\d{3})+", whole):
        whole = re.sub(r"[.,' ]", "", whole)
    try:
        return float(f"{whole}.{rest}" if rest else whole)
    except ValueError:
        raise Unclear(f"{quoted(cell)} is not a time.") from None


def parse_days(cell: str) -> tuple[date, ...]:
    """Each date that a text can mean: 01/02/2024 has two."""
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", tidy(cell))
    if serial := _SERIAL.fullmatch(text):  # A spreadsheet's number for a day.
        return tuple(epoch + timedelta(int(serial[1])) for epoch in _SERIAL_EPOCHS)
    match = _DATE.match(re.sub(r"[年月년월] ?", "-", text))
    if match is None:
        return ()
    first, middle, last = match.group(5, 4, 6) if match[4] else match.group(1, 2, 3)
    month = MONTHS.index(middle.upper()) + 1 if middle.upper() in MONTHS else 0
    if middle.isalpha() and not month:
        return ()
    if len(first) == 4:
        orders = [(int(first), month or int(middle), int(last))]
    else:
        years = [int(last)] if len(last) > 2 else [1900 + int(last), 2000 + int(last)]
        orders = [(year, month or int(middle), int(first)) for year in years]
        if not month and "." not in match[0]:
            orders += [(year, int(first), int(middle)) for year in years]
    days = set()
    for order in orders:
        with suppress(ValueError):
            days.add(date(*order))
    return tuple(sorted(days))


def parse_serial(cell: str, recording: KnownRecording) -> Time | None:
    """A spreadsheet's number for a date and a time, if it falls on one of the recording's days."""
    found = re.fullmatch(r"(\d{5})[.,](\d{5,})", tidy(cell))
    if not (found and recording.start):
        return None
    first, n_days = recording.start.date(), (recording.span_s or 0) / DAY_S + 1
    days = tuple(day for day in parse_days(found[1]) if 0 <= (day - first).days <= n_days)
    return Time(cell, round(float(f"0.{found[2]}") * DAY_S, 1), "clock", days) if days else None


def parse_day_number(cell: str) -> int:
    """The 2 of “2”, “d2” or “day 2”; else 0."""
    found = _DAY_NUMBER.fullmatch(tidy(cell)) or re.fullmatch(r"([1-9]\d?)", cell)
    return int(found[1]) if found else 0


def clock_to_elapsed(time: Time, recording: KnownRecording) -> float:
    """Seconds from the recording's start to a time of day, which may lie past midnight."""
    if recording.clock_s is None:
        raise Unclear(
            f"{quoted(time.text)} is a time of day, and the recording's start is unknown."
        )
    span_s = DAY_S if recording.span_s is None else recording.span_s
    offset = time.after_midnight_s - recording.clock_s
    if time.utc_offset_s is not None and not (recording.time_zone and recording.start):
        raise Unclear(
            f"{quoted(time.text)} has a time zone, but recordings state none: set the recording's.",
            "time_zone",
        )
    if time.days and recording.start:
        on_the_wall = [offset + (day - recording.start.date()).days * DAY_S for day in time.days]
    elif time.day:
        on_the_wall = [offset + (time.day - 1) * DAY_S]
    elif -1 < offset < 0:
        on_the_wall = [offset]
    else:
        first = offset % DAY_S
        on_the_wall = [first - DAY_S, first, first + DAY_S]
    readings = [each for wall_s in on_the_wall for each in _passed(time, wall_s, recording)]
    # The first second of a recording that starts on a fraction.
    readings = [0.0 if -1 < reading < 0 else reading for reading in readings]
    inside = [reading for reading in readings if 0 <= reading < span_s + ROUNDING_S]
    if len(inside) > 1:
        cure = "its offset from UTC" if inside[1] - inside[0] < DAY_S / 2 else "its date"
        raise Unclear(f"{quoted(time.text)} occurs more than once in the recording: add {cure}.")
    if not inside and len(readings) < len(on_the_wall):
        raise Unclear(f"{quoted(time.text)} is skipped by the change of the clocks.")
    elapsed_s = inside[0] if inside else min(readings, key=lambda each: abs(each - span_s / 2))
    if recording.start and not recording.time_zone and 0 < elapsed_s < span_s + DAY_S:
        _refuse_clock_change(time, recording.start, elapsed_s)
    return elapsed_s


def _passed(time: Time, wall_s: float, recording: KnownRecording) -> list[float]:
    """The seconds that have really passed when the wall clock has moved on by ``wall_s``."""
    if not (recording.time_zone and recording.start):
        return [wall_s]
    try:
        moment = recording.start + timedelta(seconds=wall_s)
        return elapsed_between(recording.start, moment, recording.time_zone, time.utc_offset_s)
    except OverflowError:
        return [wall_s]


def _refuse_clock_change(time: Time, start: datetime, wall_s: float) -> None:
    with suppress(OverflowError):
        if zone := zone_changing(start, start + timedelta(seconds=wall_s)):
            raise Unclear(
                f"In some places, such as {zone}, the clocks change for daylight saving between "
                f"the recording's start and {quoted(time.text)}: set the time zone.",
                "time_zone",
            )


def clock_interval(start: Time, end: Time, recording: KnownRecording) -> tuple[float, float]:
    """An interval between two times of day. The end may lie past midnight."""
    start_s = clock_to_elapsed(start, recording)
    if (end.days and recording.start) or end.day:
        return start_s, clock_to_elapsed(end, recording)
    length = (end.after_midnight_s - start.after_midnight_s + DAY_S / 2) % DAY_S - DAY_S / 2
    if recording.start and length > 0 and start.utc_offset_s is None:
        # The clocks may change during the seizure.
        later = replace(start, text=end.text, seconds=start.after_midnight_s + length, form="clock")
        if abs((end_s := clock_to_elapsed(later, recording)) - start_s - length) <= DAY_S / 12:
            return start_s, end_s
    return start_s, start_s + length


def settle_clock(listed: KnownRecording, known: KnownRecording, trusted: str) -> KnownRecording:
    """Join what a label file says of a recording's start with what the recording says."""
    if listed.clock_s is not None and known.clock_s is not None:
        apart = abs((listed.clock_s - known.clock_s + DAY_S / 2) % DAY_S - DAY_S / 2)
        if apart < 1 or trusted == "recording":
            return known
        if trusted == "auto":
            raise Unclear(
                f"The labels start the recording at {listed.start_clock}, {apart:.0f} s away from "
                "its own start time: choose which start of the clock to trust.",
                "clock_start",
            )
    elif listed.clock_s is None:
        return known
    span_s = listed.span_s if known.span_s is None else known.span_s
    return replace(known, span_s=span_s, start=listed.start, start_clock=listed.start_clock)
