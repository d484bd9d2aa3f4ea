"""A threshold for a wanted rate of false alarms."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ictal.events.matching import SZCORE
from ictal.intervals import unite

if TYPE_CHECKING:
    from ictal.predictions import RecordingPredictions

_EXPECTED_ALARMS = 3  # Seeing none where three were due bounds the rate with 95% confidence.
_LEVELS = 60


def hours_needed(false_alarms_per_day: float) -> float:
    """The least seizure-free signal from which such a rate can be told."""
    return 24 * _EXPECTED_ALARMS / false_alarms_per_day


def free_hours(recordings: "Sequence[RecordingPredictions]") -> float:
    """The signal in which an alarm would count as false, in the recordings that are whole."""
    free_s = 0.0
    for each in (each for each in recordings if each.complete):
        near = unite((a - SZCORE.toleranceStart, b + SZCORE.toleranceEnd) for a, b in each.seizures)
        for start, end in each.stretches:
            free_s += end - start - sum(max(min(b, end) - max(a, start), 0) for a, b in near)
    return free_s / 3600


def lowest_threshold(
    free_scores: NDArray[np.float64], false_alarms: Callable[[float], int], allowed: float
) -> float:
    """Lower the threshold until it would give more false alarms than allowed.

    Trying all would not do: far below that, the alarms run together and are few again.
    """
    ordered = np.sort(free_scores)[::-1]
    ranks = np.unique(np.geomspace(1, len(ordered), _LEVELS).astype(int)) - 1
    levels = np.nextafter(ordered[ranks], 2).clip(0, 1).tolist()
    best = levels[0]
    for level in levels[1:]:
        if false_alarms(level) > allowed:
            break
        best = level
    return best
