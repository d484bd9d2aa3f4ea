"""Causal recursive filters that can start anywhere in a segment and give the same bits."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.compiled.lanes import BYTES, aligned, load, multiply_add, splat, store

_LANES = BYTES // 8
_PIECE = 256
_FORGOTTEN = 1e-10
_RESTART_EVERY = 4
_NOTCH_QUALITY = 30
# Output is rounded to 2⁻³⁰ µV, so that the ringing after a channel goes dead ends in true zeros.
_ROUNDER = 1.5 * 2.0**22
_DESIGNS = {"butterworth": "butter", "chebyshev": "cheby1", "elliptic": "ellip"}


def band_sections(
    edges_hz: tuple[float, float],
    rate_hz: float,
    family: str,
    order: int,
    ripple_db: float,
    attenuation_db: float,
) -> NDArray[np.float64]:
    """Second-order sections, shaped (sections, 6). An edge at 0 or Nyquist is left open."""
    from scipy import signal  # It takes a second to import, and raw signals do without.

    low, high = edges_hz
    edges = [edge for edge in edges_hz if 0 < edge < rate_hz / 2]
    if not edges:
        return np.empty((0, 6))
    return signal.iirfilter(
        order,
        edges if len(edges) == 2 else edges[0],
        rp=ripple_db,
        rs=attenuation_db,
        btype="lowpass" if low == 0 else "bandpass" if high < rate_hz / 2 else "highpass",
        ftype=_DESIGNS[family],
        output="sos",
        fs=rate_hz,
    )


def notch_sections(notch_hz: float, rate_hz: float) -> NDArray[np.float64]:
    """One section that removes the mains frequency, shaped (1, 6)."""
    from scipy import signal

    return np.concatenate(signal.iirnotch(notch_hz, _NOTCH_QUALITY, fs=rate_hz))[np.newaxis]


@dataclass(frozen=True, eq=False)
class RecursiveFilter:
    """A cascade that is restarted at fixed samples, each time ``settling`` samples early.

    By then it has forgotten its start to one part in 10¹⁰, so the output is that of one long
    run; and as the restarts are fixed, any range of it can be computed alone, bit for bit.

    Attributes
    ----------
    sections : Shaped (sections, 6), as scipy's ``sos``.
    origin : The earliest sample that will be asked for, and the first restart.
    """

    sections: NDArray[np.float64]
    origin: int
    settling: int

    @classmethod
    def of(cls, sections: NDArray[np.float64], origin: int) -> "RecursiveFilter":
        radius = max(np.abs(np.roots(section[3:])).max() for section in sections)
        decay = math.log(min(max(radius, 0.5), 1 - 1e-15))
        return cls(sections, origin, math.ceil(math.log(_FORGOTTEN) / decay))

    @property
    def period(self) -> int:
        """Samples from one restart to the next."""
        return _RESTART_EVERY * self.settling

    def first_needed(self, start: int) -> int:
        """The first input sample that the output from ``start`` on depends on."""
        return start - (start - self.origin) % self.period - self.settling

    def apply(self, samples: NDArray[np.float64], offset: int, start: int) -> NDArray[np.float64]:
        """Filter ``samples`` (channels, samples), which begin at sample ``offset``.

        Returns the output from sample ``start`` to their end.
        """
        n_channels, n_samples = samples.shape
        begins = np.arange(
            self.first_needed(start) - offset, n_samples - self.settling, self.period
        )
        output = np.empty((n_channels, n_samples - (start - offset)))
        runs = np.empty((len(begins), n_channels, 4), dtype=np.int64)
        channels, begins = np.arange(n_channels), begins[:, np.newaxis]
        runs[..., 0] = channels * n_samples + begins
        runs[..., 1] = channels * output.shape[1] + begins - (start - offset)
        runs[..., 2] = np.maximum(self.settling, start - offset - begins)
        runs[..., 3] = np.minimum(self.settling + self.period, n_samples - begins)
        sums = self.sections.reshape(-1, 2, 3).sum(axis=2)
        steady_gain = float(np.prod(sums[:, 0] / sums[:, 1]))
        state = aligned((len(self.sections), 2, _LANES), np.float64)
        piece, listed = aligned((_PIECE, _LANES), np.float64), runs.reshape(-1, 4)
        _run(samples.ravel(), listed, self.sections, steady_gain, state, piece, output.ravel())
        return output


@kernel
def _run(
    samples: NDArray,
    runs: NDArray,
    sections: NDArray,
    gain: float,
    state: NDArray,
    piece: NDArray,
    output: NDArray,
) -> None:
    """One run in each lane: (where it reads, where it writes, steps until it writes, steps in all).

    A run filters the departures from its first sample, as if that level had always stood.
    """
    for first in range(0, len(runs), _LANES):
        group, longest = runs[first : first + _LANES], 0
        for lane in range(len(group)):
            longest = max(longest, group[lane, 3])
        for vector in range(2 * len(sections)):
            store(state, vector * _LANES, splat(0.0))
        for begin in range(0, longest, _PIECE):
            for step in range(_PIECE):
                store(piece, step * _LANES, splat(0.0))
            for lane in range(len(group)):
                level, x = samples[group[lane, 0]], samples[group[lane, 0] + begin :]
                for step in range(min(_PIECE, group[lane, 3] - begin)):
                    piece[step, lane] = x[step] - level
            _cascade(sections, state, piece)
            for lane in range(len(group)):
                level, silent = gain * samples[group[lane, 0]], max(group[lane, 2] - begin, 0)
                filtered, y = piece[silent:], output[group[lane, 1] + begin + silent :]
                for step in range(min(_PIECE, group[lane, 3] - begin) - silent):
                    y[step] = (filtered[step, lane] + level + _ROUNDER) - _ROUNDER


@kernel
def _cascade(sections: NDArray, state: NDArray, piece: NDArray) -> None:
    """The transposed direct form II, in place."""
    for step in range(_PIECE):
        value = load(piece, step * _LANES)
        for s in range(len(sections)):
            near, far = 2 * s * _LANES, (2 * s + 1) * _LANES
            result = multiply_add(splat(sections[s, 0]), value, load(state, near))
            carried = multiply_add(splat(sections[s, 1]), value, load(state, far))
            store(state, near, multiply_add(splat(-sections[s, 4]), result, carried))
            carried = splat(sections[s, 2]) * value
            store(state, far, multiply_add(splat(-sections[s, 5]), result, carried))
            value = result
        store(piece, step * _LANES, value)
