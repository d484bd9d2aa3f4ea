"""The five scalp regions that features can be drawn from evenly."""

import re
from functools import cache

from ictal.features import parse_column
from ictal.montage import electrodes_of, scalp_position

_FIRST_LATERAL = 7  # In the 10–10 system the temporal chain is numbered 7 to 10.


def region_of(column: str) -> str:
    """Left or right temporal, left or right parasagittal, midline, or other."""
    return _channel_region(parse_column(column)[0])


@cache
def _channel_region(channel: str) -> str:
    if scalp_position(channel) is None:
        return "other"
    endings = (re.search(r"\d+$", electrode) for electrode in electrodes_of(channel))
    numbers = [int(ending[0]) for ending in endings if ending]
    sides = {"left" if number % 2 else "right" for number in numbers}
    if len(sides) != 1:
        return "midline"
    return f"{sides.pop()} {'temporal' if max(numbers) >= _FIRST_LATERAL else 'parasagittal'}"
