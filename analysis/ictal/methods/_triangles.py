"""A signal's prominent peaks and valleys, and the triangles that they form, found as it arrives."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""Shaped (points, 4): the sample, its value, +1 for a peak or −1 for a valley, and the sample
at which the point became certain."""
SAMPLE, VALUE, SIGN, KNOWN = range(4)
_REACH = 3  # Swings have two ends, so the next prominent point of a kind is at most this far.


class _Neighbours:
    """Holds points back until those after them have come."""

    def __init__(self, before: int, after: int) -> None:
        self._tail, self._width = np.full((before, 4), np.nan), before + after

    def feed(self, points: Points) -> list[Points]:
        """The points that are complete now, once for each place from first before to last after."""
        points = np.vstack([self._tail, points])
        count = max(len(points) - self._width, 0)
        self._tail = points[count:]
        return [points[place : place + count] for place in range(self._width + 1)]


class Triangles:
    """Fed one channel's samples in pieces of any size, it gives the same points and triangles.

    Parameters
    ----------
    swing_uv : A peak or valley is prominent if a swing into or out of it is larger.
    merge_samples : Of two prominent peaks, or valleys, closer than this, the lesser is dropped.
    """

    def __init__(self, swing_uv: float, merge_samples: float, rate_hz: float) -> None:
        self._swing_uv, self._merge_samples, self._rate_hz = swing_uv, merge_samples, rate_hz
        self._last, self._direction, self._seen = np.empty(0), 0.0, 0
        self._swings, self._close = _Neighbours(1, 1), _Neighbours(_REACH, _REACH)
        self._corners = _Neighbours(0, 2)

    def feed(self, samples: NDArray[np.float64]) -> NDArray[np.float64]:
        """The new triangles, shaped (triangles, 2): volatility, and the sample that settled it."""
        corners = np.stack(self._corners.feed(self.corners(samples)))
        highest, lowest = (
            corners[pick(corners[..., VALUE], axis=0), np.arange(corners.shape[1])]
            for pick in (np.argmax, np.argmin)
        )
        apart = highest - lowest
        volatility = np.hypot(apart[:, SAMPLE] / self._rate_hz, apart[:, VALUE])
        return np.column_stack([volatility, corners[-1, :, KNOWN]])

    def corners(self, samples: NDArray[np.float64]) -> Points:
        """The new prominent points that are left after merging."""
        around = self._close.feed(self.prominent(samples))
        own = around[_REACH]
        kept = np.ones(len(own), dtype=bool)
        for place, other in enumerate(around):
            lead = (other[:, VALUE] - own[:, VALUE]) * own[:, SIGN]
            close = np.abs(other[:, SAMPLE] - own[:, SAMPLE]) < self._merge_samples
            stronger = lead >= 0 if place < _REACH else lead > 0
            kept &= ~(close & stronger & (other[:, SIGN] == own[:, SIGN]))
        return np.column_stack([own[:, :KNOWN], around[-1][:, KNOWN]])[kept]

    def prominent(self, samples: NDArray[np.float64]) -> Points:
        """The new ends of large swings."""
        before, own, after = self._swings.feed(self.extrema(samples))
        swings = np.abs(own[:, VALUE] - [before[:, VALUE], after[:, VALUE]])
        large = (swings > self._swing_uv).any(axis=0)
        return np.column_stack([own[:, :KNOWN], after[:, KNOWN]])[large]

    def extrema(self, samples: NDArray[np.float64]) -> Points:
        """The new peaks and valleys. A plateau counts once, at its last sample."""
        values, origin = np.concatenate([self._last, samples]), self._seen - len(self._last)
        moves = np.flatnonzero(np.diff(values))
        directions = np.concatenate([[self._direction], np.sign(np.diff(values)[moves])])
        turned = directions[1:] * directions[:-1] < 0
        self._last, self._direction = values[-1:], directions[-1]
        self._seen += len(samples)
        at = moves[turned]
        return np.column_stack([origin + at, values[at], directions[:-1][turned], origin + at + 1])


def median_swing(pieces: Iterable[NDArray[np.float64]]) -> float:
    """Between one extremum and the next, over separate pieces of signal, in µV."""
    swings = (np.abs(np.diff(Triangles(0, 0, 1).extrema(piece)[:, VALUE])) for piece in pieces)
    return _median(swings)


def median_spacing(pieces: Iterable[NDArray[np.float64]], swing_uv: float) -> float:
    """Between one prominent peak and the next, and likewise valleys, in samples."""
    found = (Triangles(swing_uv, 0, 1).prominent(piece) for piece in pieces)
    return _median(np.diff(p[p[:, SIGN] == sign, SAMPLE]) for p in found for sign in (1, -1))


def _median(parts: Iterable[NDArray[np.float64]]) -> float:
    values = np.concatenate([np.empty(0), *parts])
    return float(np.median(values)) if len(values) else 0.0
