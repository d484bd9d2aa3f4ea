"""Averaging a classifier's margins over the last seconds."""

import numpy as np
from numpy.typing import NDArray

from ictal.detector.recipe import Recipe
from ictal.events import smooth

_LARGEST_MARGIN = 1_000.0
_OFF_THE_GRID_S = 0.03  # Windows start on whole samples, so their spacing wavers by less.


class Memory:
    """For one model and one recording. It starts afresh after a gap.

    The mean is over the windows that there are, so its expectation is the same at the start of a
    recording as anywhere else.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._span_s, self._shift_s = recipe.options.averaged_s(), recipe.features.shift_s
        self._past = np.empty((2, 0))

    def __call__(
        self, end_s: NDArray[np.float64], margins: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Take the next windows, and return their averages."""
        if not self._span_s or not len(end_s):
            return margins
        known = np.hstack([self._past, [end_s, margins.clip(-_LARGEST_MARGIN, _LARGEST_MARGIN)]])
        self._past = known[:, known[0] >= end_s[-1] - self._span_s]
        is_last = np.abs(np.diff(known[0]) - self._shift_s) > _OFF_THE_GRID_S
        stretches = [(last_s, np.inf) for last_s in known[0, :-1][is_last]]
        return smooth(known[0], known[1], self._span_s, stretches)[-len(end_s) :]
