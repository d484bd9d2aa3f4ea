"""Frequency bands, by name or by their edges."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, get_args

from ictal.errors import InputError

Family = Literal["butterworth", "chebyshev", "elliptic", "fft"]
FAMILIES: tuple[str, ...] = get_args(Family)
MAX_ORDER = 8
RAW = "raw"
BANDS: Mapping[str, tuple[float, float]] = MappingProxyType(
    {
        "B08": (8, 12),
        "B13": (13, 20),
        "B21": (21, 30),
        "B30": (30, 45),
        "B40": (40, 70),
        "B70": (70, 120),
        "delta": (0.5, 4),
        "theta": (4, 8),
        "alpha": (8, 12),
        "beta": (12, 25),
        "broad": (0.5, 30),
    }
)
_NAMES = {name.lower(): name for name in BANDS}
_EDGES = re.compile(r"(\d*\.?\d+)\s*(?:hz)?\s*[-–—]\s*(\d*\.?\d+)\s*(?:hz)?")


@dataclass(frozen=True)
class Band:
    """A band's name as columns carry it, its edges (none for ``raw``), and its own filter if it
    names one."""

    name: str
    edges_hz: tuple[float, float] | None = None
    family: str | None = None
    order: int | None = None


def parse_band(text: str) -> Band:
    """Read ``raw``, a name such as ``B08``, or edges in Hz such as ``0.5-40``.

    A filter family and an order may follow: ``12.5-25:elliptic:2``. A lower edge of 0 makes a
    low-pass filter.
    """
    head, *options = (part.strip() for part in text.lower().split(":"))
    if head == RAW and not options:
        return Band(RAW)
    name, edges_hz = _parse_edges(head, text)
    family = options.pop(0) if options and options[0] in FAMILIES else None
    orders = [str(order) for order in range(1, MAX_ORDER + 1)]
    order = int(options.pop(0)) if options and options[0] in orders else None
    if options:
        raise InputError(
            f"Band {text!r} may be followed by a filter ({', '.join(FAMILIES)}) and an order "
            f"from 1 to {MAX_ORDER}, as in 8-12:elliptic:2."
        )
    return Band(":".join(str(p) for p in (name, family, order) if p), edges_hz, family, order)


def _parse_edges(head: str, text: str) -> tuple[str, tuple[float, float]]:
    if head in _NAMES:
        return _NAMES[head], BANDS[_NAMES[head]]
    match = _EDGES.fullmatch(head)
    if not match:
        raise InputError(
            f"Unknown band {text!r}. Use {RAW}, {', '.join(BANDS)}, or edges in Hz such as 0.5-40."
        )
    low, high = (round(float(edge), 6) for edge in match.groups())
    if low >= high:
        raise InputError(f"Band {text!r} must have its lower edge below its upper edge.")
    return "-".join(f"{edge:f}".rstrip("0").rstrip(".") for edge in (low, high)), (low, high)
