"""Changing the sampling rate, by ranges."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import summing_kernel
from ictal.errors import InputError
from ictal.filters.past import read_with_past
from ictal.sources import ChannelSource, Segment

_HALF_WIDTH = 16  # in samples of the slower rate
_CUTOFF = 0.95  # of the slower rate's Nyquist frequency
_KAISER_BETA = 6.0
_MAX_PHASES = 50_000
_MAX_RATIO = 1000


def resample(
    source: ChannelSource, rate_hz: float, *, causal: bool = False, opening_s: float = 3600.0
) -> ChannelSource:
    """The same channels at another rate, through a windowed-sinc anti-aliasing filter.

    Every output sample is computed from its own neighbours, so ranges may be read in any order
    and size. Segments keep their start times, and nothing crosses a gap.

    Parameters
    ----------
    causal : Use no sample later than the one being made. This delays the signal by 16 samples
        of the slower rate (62.5 ms at 256 Hz).
    opening_s : The signal before a segment is made up from its first 32 such samples, or from
        this many seconds if that is less.
    """
    if not 1 / _MAX_RATIO <= rate_hz / source.rate_hz <= _MAX_RATIO:
        raise InputError(
            f"A signal at {source.rate_hz:g} Hz cannot be resampled to {rate_hz:g} Hz."
        )
    if math.isclose(rate_hz, source.rate_hz, rel_tol=1e-12):
        return source
    return _Resampled(source, rate_hz, causal, opening_s)


class _Resampled:
    def __init__(
        self, source: ChannelSource, rate_hz: float, causal: bool, opening_s: float
    ) -> None:
        step = Fraction(source.rate_hz / rate_hz).limit_denominator(_MAX_PHASES)
        self._source, self._down, self._up = source, step.numerator, step.denominator
        self.names = source.names
        self.rate_hz = float(rate_hz)
        stretch = max(float(step), 1.0)
        half_width = _HALF_WIDTH * stretch
        delay = half_width if causal else 0.0
        self._behind = math.ceil(half_width + delay)
        self._ahead = math.ceil(half_width - delay)
        phases = np.arange(self._up)[:, np.newaxis] / self._up
        distance = np.arange(-self._behind, self._ahead + 1) - phases + delay
        inside = np.maximum(1 - (distance / half_width) ** 2, 0)
        taper = np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
        weights = np.sinc(_CUTOFF * distance / stretch) * taper
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        opening = math.floor(opening_s * rate_hz) * self._down // self._up
        self._opening = min(self._behind + 1, max(opening, 1))

    @property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(
            Segment(segment.start_s, segment.n_samples * self._up // self._down)
            for segment in self._source.segments
        )

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        available = self._source.segments[segment].n_samples
        stop = min(stop, available * self._up // self._down)
        output = np.empty((len(self.names), max(stop - start, 0)))
        if not output.size:
            return output
        nearest, phases = np.divmod(np.arange(start, stop) * self._down, self._up)
        first, last = int(nearest[0]) - self._behind, int(nearest[-1]) + self._ahead + 1
        opening = min(self._opening, available)
        samples = read_with_past(self._source, segment, first, min(last, available), opening)
        if last > available:
            padding = ((0, 0), (0, last - available))
            samples = np.pad(samples, padding, mode="reflect", reflect_type="odd")
        samples = np.ascontiguousarray(samples)
        _interpolate(samples, nearest - nearest[0], phases, self._weights, output)
        return output


@summing_kernel
def _interpolate(
    samples: NDArray, firsts: NDArray, phases: NDArray, weights: NDArray, output: NDArray
) -> None:
    for channel in range(len(samples)):
        for index in range(len(firsts)):
            near, taps = samples[channel, firsts[index] :], weights[phases[index]]
            # Summing departures from one sample keeps a flat signal exactly flat.
            level = near[0]
            total = 0.0
            for tap in range(len(taps)):
                total += taps[tap] * (near[tap] - level)
            output[channel, index] = level + total
