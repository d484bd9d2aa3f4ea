"""Causal recursive filters that can start anywhere in a segment and give the same bits."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ictal.compiled import kernel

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
        _run(samples.ravel(), runs.reshape(-1, 4), self.sections, steady_gain, output.ravel())
        return output


@kernel
def _run(samples: NDArray, runs: NDArray, sections: NDArray, gain: float, output: NDArray) -> None:
    """Each run is (where it reads, where it writes, steps until it writes, steps in all)."""
    state = np.empty((len(sections), 2))
    for run in range(len(runs)):
        source, target, silent, steps = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        level = samples[source]
        state[:] = 0.0
        for step in range(steps):
            value = samples[source + step] - level
            for s in range(len(sections)):
                result = sections[s, 0] * value + state[s, 0]
                state[s, 0] = sections[s, 1] * value + state[s, 1] - sections[s, 4] * result
                state[s, 1] = sections[s, 2] * value - sections[s, 5] * result
                value = result
            if step >= silent:
                output[target + step] = (value + gain * level + _ROUNDER) - _ROUNDER
