"""Euclidean and time-warped distances between a window and its reference."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel, summing_kernel
from ictal.compiled.lanes import BYTES, aligned, least, load, multiply_add, splat, store
from ictal.features.batch import Pairs, Windows
from ictal.features.definition import Computation, Feature
from ictal.features.families.moments import POWER, moments

_LANES = BYTES // 4
_ROWS = 6
_PIECE = 128
_FAR = np.float32(1e18)
_NEVER = np.float32(np.inf)


def euclidean(pairs: Pairs) -> NDArray[np.float64]:
    results = np.empty((1, len(pairs)))
    _euclidean(pairs.windows.samples, *pairs.starts, pairs.windows.length, results[0])
    return results


def warped(pairs: Pairs) -> NDArray[np.float64]:
    n, share = pairs.windows.length, pairs.windows.settings.warping_band
    band = max(int(n * share + 1e-9), 1)
    # Both signals get the same far-off samples in front, to fill whole groups of rows for free.
    x, y, costs = tables = aligned((3, n + -n % _ROWS + 1, _LANES), np.float32)
    tables[:] = _FAR
    results = np.empty((1, len(pairs)))
    _warp_all(pairs.windows.samples, *pairs.starts, n, band, x, y, costs, results[0])
    return results


def _norm(windows: Windows) -> NDArray[np.float64]:
    """Against zero, warping gains nothing: both distances are the window's norm."""
    return np.sqrt(windows.length * windows.shared(moments)[POWER : POWER + 1])


@summing_kernel
def _euclidean(
    samples: NDArray, own: NDArray, reference: NDArray, n: int, results: NDArray
) -> None:
    for pair in range(len(own)):
        x, y, total = samples[own[pair] :], samples[reference[pair] :], 0.0
        for i in range(n):
            total += (x[i] - y[i]) ** 2
        results[pair] = math.sqrt(total)


@kernel
def _warp_all(
    samples: NDArray,
    own: NDArray,
    reference: NDArray,
    n: int,
    band: int,
    x: NDArray,
    y: NDArray,
    costs: NDArray,
    results: NDArray,
) -> None:
    """One pair in each lane. Position 0 of the three tables is the border."""
    padding = len(x) - n
    for first in range(0, len(own), _LANES):
        # A piece at a time, so that the rows being filled stay in the nearest cache.
        for begin in range(0, n, _PIECE):
            for lane in range(_LANES):
                pair = min(first + lane, len(own) - 1)
                window, other = samples[own[pair] + begin :], samples[reference[pair] + begin :]
                # A shared offset changes no distance, but would use up float32's digits.
                level = samples[own[pair]]
                for i in range(min(_PIECE, n - begin)):
                    x[np.uint64(padding + begin + i), lane] = window[i] - level
                    y[np.uint64(padding + begin + i), lane] = other[i] - level
        _warp(x, y, band, costs)
        for lane in range(min(_LANES, len(own) - first)):
            results[first + lane] = math.sqrt(costs[-1, lane])


@kernel
def _warp(x: NDArray, y: NDArray, band: int, costs: NDArray) -> None:
    """Sweep the band six rows at a time; only the last row's costs go back to memory."""
    n, never = len(x) - 1, splat(_NEVER)
    for column in range(n + 1):
        store(costs, column * _LANES, never)
    for row in range(1, n + 1, _ROWS):
        first, last = max(row - band + 1, 1), min(row + _ROWS + band - 2, n)
        corner = splat(np.float32(0)) if row == 1 else load(costs, (first - 1) * _LANES)
        x0, x1 = load(x, row * _LANES), load(x, (row + 1) * _LANES)
        x2, x3 = load(x, (row + 2) * _LANES), load(x, (row + 3) * _LANES)
        x4, x5 = load(x, (row + 4) * _LANES), load(x, (row + 5) * _LANES)
        c0 = c1 = c2 = c3 = c4 = c5 = never
        for column in range(first, last + 1):
            other, above = load(y, column * _LANES), load(costs, column * _LANES)
            offset = column - row
            if _ROWS - 1 - band < offset < band:
                c0, corner = _cell(x0, other, above, corner, c0), c0
                c1, corner = _cell(x1, other, c0, corner, c1), c1
                c2, corner = _cell(x2, other, c1, corner, c2), c2
                c3, corner = _cell(x3, other, c2, corner, c3), c3
                c4, corner = _cell(x4, other, c3, corner, c4), c4
                c5 = _cell(x5, other, c4, corner, c5)
            else:
                c0, corner = _cell(x0, other, above, corner, c0) + _wall(offset, band), c0
                c1, corner = _cell(x1, other, c0, corner, c1) + _wall(offset - 1, band), c1
                c2, corner = _cell(x2, other, c1, corner, c2) + _wall(offset - 2, band), c2
                c3, corner = _cell(x3, other, c2, corner, c3) + _wall(offset - 3, band), c3
                c4, corner = _cell(x4, other, c3, corner, c4) + _wall(offset - 4, band), c4
                c5 = _cell(x5, other, c4, corner, c5) + _wall(offset - 5, band)
            store(costs, column * _LANES, c5)
            corner = above


@kernel
def _cell(x: NDArray, y: NDArray, above: NDArray, corner: NDArray, left: NDArray) -> NDArray:
    return multiply_add(x - y, x - y, least(least(corner, left), above))


@kernel
def _wall(offset: int, band: int) -> NDArray:
    return splat(np.float32(0) if abs(offset) < band else _NEVER)


_GROUP, _FLAT = "Distances", "0 against an equal reference"

FEATURES = (
    Feature(
        "DB1",
        "Euclidean distance",
        _GROUP,
        "√Σ(x − y)²",
        "µV",
        Computation(euclidean, linear_ns=0.5, against_zero=_norm),
        flat=_FLAT,
    ),
    Feature(
        "DB2",
        "Dynamic time warping",
        _GROUP,
        "the least √Σ(xᵢ − yⱼ)² over paths from the first samples to the last with |i − j| < w",
        "µV",
        Computation(warped, 4.0, quadratic_ns=0.01, max_samples=32_768, against_zero=_norm),
        ours="A Sakoe–Chiba band w of 10% of n by default. Summed in float32.",
        flat=_FLAT,
    ),
)
