"""Seizure burden hour by hour, and where it reaches the thresholds of the ACNS terminology (2021).

Only recorded time counts, and seizures that overlap count once.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.intervals import Interval, covered_s, intersect, unite

HOUR_S = 3600
CONTINUOUS_S = 600
SHARE_OF_AN_HOUR = 0.2
# A machine pauses between two files, and a mark seldom reaches a file's very last sample.
_LONGEST_PAUSE_S, _MOST_UNMARKED_S = 10, 1
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class HourlyBurden:
    """The hour that begins at ``start_s``."""

    start_s: float
    recorded_s: float
    seizure_s: float

    @property
    def share(self) -> float:
        """Of the whole hour, so it is a lower bound if part of the hour was not recorded."""
        return self.seizure_s / HOUR_S


@dataclass(frozen=True)
class HighBurden:
    """From the first of the seizures that reach a threshold to the end of the last."""

    start_s: float
    end_s: float
    rule: Literal["continuous", "hourly"]


def hourly_burden(seizures: Iterable[Interval], recorded: Sequence[Interval]) -> list[HourlyBurden]:
    """Hours begin at multiples of 3,600 s. One in which nothing was recorded is left out."""
    numbers = {
        number
        for start, end in recorded
        for number in range(math.floor(start / HOUR_S), math.ceil(end / HOUR_S))
    }
    starts = np.array(sorted(numbers), dtype=float) * HOUR_S
    amounts = (_in_the_hour_from(starts, one) for one in (recorded, intersect(seizures, recorded)))
    return [HourlyBurden(*map(float, hour)) for hour in zip(starts, *amounts, strict=True)]


def high_burden(seizures: Iterable[Interval], recorded: Sequence[Interval]) -> list[HighBurden]:
    """Where seizures last 10 minutes without a break, or fill 20% of any 60 minutes."""
    parts = intersect(seizures, recorded)
    found = [
        HighBurden(start, end, "continuous")
        for start, end in _across_pauses(parts, recorded)
        if end - start >= CONTINUOUS_S - _ROUNDING_S
    ]
    # If any 60 minutes hold enough, so do some that begin with a seizure.
    starts, ends = np.array(parts, dtype=float).reshape(-1, 2).T
    is_high = _in_the_hour_from(starts, parts) >= SHARE_OF_AN_HOUR * HOUR_S - _ROUNDING_S
    last_ends = ends[starts.searchsorted(starts + HOUR_S) - 1]
    spans = unite(zip(starts[is_high].tolist(), last_ends[is_high].tolist(), strict=True))
    found += [HighBurden(start, end, "hourly") for start, end in spans]
    return sorted(found, key=lambda one: one.start_s)


def _across_pauses(parts: Sequence[Interval], recorded: Sequence[Interval]) -> list[Interval]:
    runs: list[Interval] = []
    for start, end in parts:
        if runs and start - runs[-1][1] <= _LONGEST_PAUSE_S:
            between = [(runs[-1][1], start)]
            if covered_s(intersect(between, recorded)) <= _MOST_UNMARKED_S:
                start = runs.pop()[0]
        runs.append((start, end))
    return runs


def _in_the_hour_from(starts: ArrayLike, intervals: Iterable[Interval]) -> NDArray[np.float64]:
    starts, edges = np.asarray(starts), np.array(unite(intervals), dtype=float).reshape(-1, 2)
    if not len(edges):
        return np.zeros(len(starts))
    until = np.cumsum(edges[:, 1] - edges[:, 0])
    so_far = np.column_stack([np.r_[0, until[:-1]], until]).ravel()
    before, after = (np.interp(at, edges.ravel(), so_far) for at in (starts, starts + HOUR_S))
    return after - before
