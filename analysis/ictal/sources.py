"""Channels at one sampling rate, read by ranges: what every step after the montage consumes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.errors import InputError


@dataclass(frozen=True)
class Segment:
    """A run of samples with no gap in it. ``start_s`` is on the clock's timeline."""

    start_s: float
    n_samples: int


class ChannelSource(Protocol):
    """Named channels in µV that share a rate and a list of gap-free segments."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def rate_hz(self) -> float: ...

    @property
    def segments(self) -> tuple[Segment, ...]: ...

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        """Samples ``start`` to ``stop`` of a segment, shaped (channels, samples)."""


class ArraySource:
    """A :class:`ChannelSource` over an array in memory, shaped (channels, samples), in µV.

    With ``segments``, the array holds their samples one after another.
    """

    def __init__(
        self,
        samples: ArrayLike,
        rate_hz: float,
        names: Sequence[str] | None = None,
        segments: Sequence[Segment] | None = None,
    ) -> None:
        self._samples = np.atleast_2d(np.asarray(samples, dtype=np.float64))
        n_channels, n_samples = self._samples.shape
        self.rate_hz = float(rate_hz)
        self.names = tuple(names or (f"CH{number + 1}" for number in range(n_channels)))
        self.segments = tuple(segments or [Segment(0.0, n_samples)])
        self._offsets = np.cumsum([0, *(segment.n_samples for segment in self.segments)])
        if len(self.names) != n_channels:
            raise InputError(f"{len(self.names)} names were given for {n_channels} channels.")
        if self._offsets[-1] != n_samples:
            raise InputError(f"The segments hold {self._offsets[-1]} samples, not {n_samples}.")

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        first, last = self._offsets[segment : segment + 2]
        return self._samples[:, first:last][:, start:stop].copy()
