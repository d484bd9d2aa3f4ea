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


class GrowingSource:
    """A :class:`ChannelSource` whose last segment grows. Only that segment can be read."""

    def __init__(self, names: Sequence[str], rate_hz: float, start_s: float) -> None:
        self.names, self.rate_hz = tuple(names), float(rate_hz)
        self.segments: tuple[Segment, ...] = ()
        self.begin_segment(start_s)

    def begin_segment(self, start_s: float) -> None:
        """Mark a gap. The next sample lies at ``start_s``."""
        self.segments += (Segment(start_s, 0),)
        self._pieces = [np.empty((len(self.names), 0))]
        self._first_kept = 0
        self._first_read: int | None = None

    def append(self, samples: NDArray[np.float64]) -> None:
        last = self.segments[-1]
        grown = Segment(last.start_s, last.n_samples + samples.shape[1])
        self.segments = (*self.segments[:-1], grown)
        self._pieces.append(samples)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        if segment != len(self.segments) - 1 or start < self._first_kept:
            raise LookupError("These samples have been forgotten.")
        self._first_read = start if self._first_read is None else min(start, self._first_read)
        if len(self._pieces) > 1:
            self._pieces = [np.hstack(self._pieces)]
        return self._pieces[0][:, start - self._first_kept : stop - self._first_kept].copy()

    def forget(self) -> None:
        """Free all that lies before what was read since the last call; with no read, all."""
        first = self.segments[-1].n_samples if self._first_read is None else self._first_read
        self._pieces = [np.hstack(self._pieces)[:, first - self._first_kept :]]
        self._first_kept, self._first_read = first, None


def as_samples(given: ArrayLike, n_channels: int) -> NDArray[np.float64]:
    """A copy of a caller's samples, which must be shaped (channels, samples)."""
    try:
        samples = np.array(given, dtype=np.float64, ndmin=2, order="C")
    except (TypeError, ValueError) as error:
        raise InputError("Samples must be numbers, as many for each channel.") from error
    if samples.ndim != 2 or len(samples) != n_channels:
        raise InputError(
            f"Samples must be shaped ({n_channels} channels, samples), not {samples.shape}."
        )
    return samples
