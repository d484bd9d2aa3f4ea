"""Time zones, and the nights on which clocks change."""

from datetime import UTC, datetime, timedelta, timezone
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

_FAMILIAR = ("Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney")
_YEARS = range(1900, 9000)


def elapsed_between(
    start: datetime, moment: datetime, zone: str, utc_offset_s: int | None = None
) -> list[float]:
    """The seconds from a local start to a local moment: none if the clocks skipped it, and two
    if they went through it twice. A moment with its own ``utc_offset_s`` has one."""
    local = ZoneInfo(zone)
    origin = start.replace(tzinfo=local).astimezone(UTC)
    if utc_offset_s is not None:
        stated = moment.replace(tzinfo=timezone(timedelta(seconds=utc_offset_s)))
        return [(stated - origin).total_seconds()]
    instants = {moment.replace(tzinfo=local, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(
        (instant - origin).total_seconds()
        for instant in instants
        if instant.astimezone(local).replace(tzinfo=None) == moment
    )


def zone_changing(start: datetime, moment: datetime) -> str:
    """A zone whose clocks change between two local times, if there is one."""
    if start.year not in _YEARS or moment.year not in _YEARS:
        return ""
    for zone in _changing_near(start.toordinal(), moment.toordinal()):
        if zone.utcoffset(start) != zone.utcoffset(moment.replace(fold=1)):
            return zone.key
    return ""


@lru_cache(maxsize=1024)
def _changing_near(first_day: int, last_day: int) -> list[ZoneInfo]:
    before, after = datetime.fromordinal(first_day - 1), datetime.fromordinal(last_day + 2)
    return [zone for zone in _zones() if zone.utcoffset(before) != zone.utcoffset(after)]


@cache
def _zones() -> list[ZoneInfo]:
    names = (name for name in available_timezones() if "/" in name)
    return [ZoneInfo(name) for name in sorted(names, key=lambda n: (n not in _FAMILIAR, n))]
