"""When a recording started, from the header's date and time fields."""

import re
from datetime import date, time

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
PLACEHOLDER = date(1985, 1, 1)
"""What EDF+ puts in place of a date that is unknown or withheld."""
YEARS = range(1985, 2085)
"""What a header's two digits can name."""
TRUE_START = "start="
"""Before a date outside those years, in the recording field of a file that this library wrote."""

_THREE_PARTS = re.compile(r" *(\d{1,2})[.:/, -] ?(\d{1,2})[.:/, -] ?(\d{1,2}|yy) *")


def parse_long_date(text: str) -> date | None:
    """A date written as ``02-AUG-1951``."""
    match = re.fullmatch(r"(\d{1,2})-([A-Z]{3})-(\d{4})", text.upper())
    try:
        return date(int(match[3]), MONTHS.index(match[2]) + 1, int(match[1])) if match else None
    except ValueError:
        return None


def format_long_date(day: date) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}"


def format_short_date(day: date) -> str:
    return f"{day.day:02}.{day.month:02}.{day.year % 100:02}"


def parse_start_date(date_field: str, recording_field: str) -> date | None:
    """The start date, or None if it is invalid or a placeholder."""
    words = recording_field.split()
    is_stated = len(words) > 1 and words[0].lower() == "startdate"
    if is_stated and words[1] == "X" and words[2:] and words[2].startswith(TRUE_START):
        words[1] = words[2].removeprefix(TRUE_START)
    day = (parse_long_date(words[1]) if is_stated else None) or _parse_short_date(date_field)
    return day if day and day != PLACEHOLDER and 1900 < day.year < 9000 else None


def _parse_short_date(field: str) -> date | None:
    match = _THREE_PARTS.fullmatch(field)
    try:
        if match:
            year = int(match[3])
            return date(year + (1900 if year >= 85 else 2000), int(match[2]), int(match[1]))
    except ValueError:
        pass
    return None


def parse_start_time(field: str) -> time | None:
    match = _THREE_PARTS.fullmatch(field)
    try:
        return time(int(match[1]), int(match[2]), int(match[3])) if match else None
    except ValueError:
        return None
