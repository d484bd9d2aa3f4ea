"""The samples that each window of a gap-free segment covers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class WindowGrid:
    """Windows of ``length_s`` every ``shift_s``, counted from a segment's first sample.

    All windows have the same number of samples. Each starts at the sample nearest to its
    nominal time, so a shift that is not a whole number of samples does not drift.
    """

    length_s: float
    shift_s: float
    rate_hz: float

    @property
    def length(self) -> int:
        """Samples in a window."""
        return math.floor(self.length_s * self.rate_hz + 0.5)

    @property
    def shift(self) -> float:
        """Samples from one window to the next, on average."""
        return round(self.shift_s * self.rate_hz, 9)

    def count(self, n_samples: int) -> int:
        """How many whole windows a segment of ``n_samples`` holds."""
        last_start = n_samples - self.length
        if last_start < 0:
            return 0
        beyond = math.floor(last_start / self.shift) + 1
        return beyond + int(self.starts(beyond, beyond + 1)[0] <= last_start)

    def starts(self, first: int, stop: int) -> NDArray[np.int64]:
        """The first sample of windows ``first`` to ``stop``, shaped (windows,)."""
        return np.floor(np.arange(first, stop) * self.shift + 0.5).astype(np.int64)
