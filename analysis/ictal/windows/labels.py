"""A window's class, from the marked seizures."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.intervals import Interval, unite

PHASES = ("ictal", "preictal", "interictal")
_ROUNDING_S = 1e-9


def is_ictal(
    start_s: ArrayLike, end_s: ArrayLike, seizures: Iterable[Interval]
) -> NDArray[np.bool_]:
    """Whether at least half of each window lies in a seizure.

    Parameters
    ----------
    start_s, end_s : The windows' limits in seconds, shaped (windows,).
    seizures : (start, end) in seconds, in any order; overlaps count once.
    """
    starts, ends = np.asarray(start_s, dtype=float), np.asarray(end_s, dtype=float)
    edges = np.array(unite(seizures), dtype=float).ravel()
    if not edges.size:
        return np.zeros(starts.shape, dtype=bool)
    steps = np.diff(edges, prepend=edges[0])
    steps[::2] = 0
    seizure_time = np.cumsum(steps)
    inside = np.interp(ends, edges, seizure_time) - np.interp(starts, edges, seizure_time)
    return inside >= (ends - starts) / 2 - _ROUNDING_S


def phase_of(
    start_s: ArrayLike, end_s: ArrayLike, seizures: Iterable[Interval], preictal_s: float
) -> NDArray[np.str_]:
    """Each window's phase, one of ``PHASES``, shaped (windows,).

    A window that is not ictal is preictal when its middle lies in the ``preictal_s`` seconds
    before an onset, and interictal otherwise.
    """
    united = unite(seizures)
    middles = (np.asarray(start_s, dtype=float) + np.asarray(end_s, dtype=float)) / 2
    onsets = np.array([*(onset for onset, _ in united), np.inf])
    wait_s = onsets[np.searchsorted(onsets, middles, side="right")] - middles
    outside = np.where(wait_s <= preictal_s, "preictal", "interictal")
    return np.where(is_ictal(start_s, end_s, united), "ictal", outside)
