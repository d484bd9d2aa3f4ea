"""What a feature's function is given: many windows at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ictal.features.settings import FeatureSettings

Result = TypeVar("Result")

FLAT_VARIANCE = 1e-18
"""In µV². A window that varies less is flat."""
_CACHED_SAMPLES = 1 << 16


@dataclass(eq=False)
class _Sharing:
    _results: dict[Callable, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, function: Callable[[Self], Result]) -> Result:
        """``function(self)``, computed once however many features ask for it."""
        if function not in self._results:
            self._results[function] = function(self)
        return self._results[function]


@dataclass(eq=False)
class Windows(_Sharing):
    """Window ``k`` is ``samples[starts[k] : starts[k] + length]``, in µV.

    The channels lie end to end in ``samples``, and ``starts`` lists each channel's windows in
    turn. A window's result must depend on its own samples alone.

    Attributes
    ----------
    block : Where windows overlap, the samples from one to the next; otherwise ``length``.
    """

    samples: NDArray[np.float64]
    starts: NDArray[np.int64]
    length: int
    block: int
    n_channels: int
    rate_hz: float
    settings: "FeatureSettings"

    def __len__(self) -> int:
        return len(self.starts)

    def rows(self, which: slice | NDArray[np.int64]) -> NDArray[np.float64]:
        """A copy of some windows, shaped (windows, length)."""
        return sliding_window_view(self.samples, self.length)[self.starts[which]]

    def map_rows(self, function: Callable[[NDArray[np.float64]], NDArray]) -> NDArray:
        """Apply a NumPy function to copies of a few windows at a time, shaped (windows, length).

        Its results are joined along their last axis.
        """
        parts = [function(self.rows(which)) for which in portions(len(self), self.length)]
        return np.concatenate(parts, axis=-1)


@dataclass(eq=False)
class Pairs(_Sharing):
    """Window ``own[k]`` of ``windows`` is compared with window ``reference[k]``."""

    windows: Windows
    own: NDArray[np.int64]
    reference: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.own)

    @property
    def starts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where each pair's window and its reference start in the samples."""
        return self.windows.starts[self.own], self.windows.starts[self.reference]


def portions(count: int, samples_each: int) -> Iterator[slice]:
    """Cut ``count`` items into runs that fit the processor's cache."""
    step = max(_CACHED_SAMPLES // samples_each, 1)
    return (slice(first, first + step) for first in range(0, count, step))


def centre(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Remove each row's mean, in place. A flat row becomes exactly zero."""
    rows -= rows[:, :1].copy()
    rows -= rows.mean(axis=1, keepdims=True)
    return rows
