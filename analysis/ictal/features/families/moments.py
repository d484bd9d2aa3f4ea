"""Moments, Hjorth parameters, power and line length, from sums that overlapping windows share."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel, summing_kernel
from ictal.features.batch import FLAT_VARIANCE, Windows
from ictal.features.definition import Computation, Feature

DEVIATION, VARIANCE, SKEWNESS, KURTOSIS, MEAN, MOBILITY, COMPLEXITY, POWER, RMS, LINE = range(10)


def moments(windows: Windows) -> NDArray[np.float64]:
    """All ten of this module's features, shaped (10, windows)."""
    results = np.empty((10, len(windows)))
    sums = np.empty((windows.length // windows.block + 1, 9))
    _moments(windows.samples, windows.starts, windows.length, windows.block, sums, results)
    return results


@summing_kernel
def _sum_block(x: NDArray, sums: NDArray) -> None:
    """Sums about the block's first sample, which an offset cannot swamp, and of the first and
    second differences that lie inside the block."""
    level = x[0]
    first = second = third = fourth = slopes = bends = line = 0.0
    if len(x) > 1:
        first = x[1] - level
        second = slopes = first * first
        third, fourth, line = second * first, second * second, abs(first)
    for i in range(len(x) - 2):
        value = x[i + 2] - level
        slope = x[i + 2] - x[i + 1]
        bend = slope - (x[i + 1] - x[i])
        square = value * value
        first += value
        second += square
        third += square * value
        fourth += square * square
        slopes += slope * slope
        bends += bend * bend
        line += abs(slope)
    sums[0], sums[1], sums[2], sums[3], sums[4] = len(x), level, first, second, third
    sums[5], sums[6], sums[7], sums[8] = fourth, slopes, bends, line


@kernel
def _moments(
    samples: NDArray, starts: NDArray, n: int, block: int, sums: NDArray, results: NDArray
) -> None:
    """``sums`` is a ring of the window's whole blocks, then the samples left over."""
    whole = n // block
    pieces = whole + (n % block > 0)
    oldest = 0
    for window in range(len(starts)):
        x = samples[starts[window] : starts[window] + n]
        if window and starts[window] - starts[window - 1] == block:
            _sum_block(x[(whole - 1) * block : whole * block], sums[oldest])
            oldest = oldest + 1 if oldest + 1 < whole else 0
        else:
            oldest = 0
            for piece in range(whole):
                _sum_block(x[piece * block : (piece + 1) * block], sums[piece])
        if pieces > whole:
            _sum_block(x[whole * block :], sums[whole])

        above_first = 0.0
        for piece in range(pieces):
            row = _ring_row(piece, oldest, whole)
            above_first += sums[row, 0] * (sums[row, 1] - x[0]) + sums[row, 2]
        above_first /= n

        m2 = m3 = m4 = slopes = bends = line = 0.0
        for piece in range(pieces):
            row = _ring_row(piece, oldest, whole)
            count, s1, s2, s3 = sums[row, 0], sums[row, 2], sums[row, 3], sums[row, 4]
            d = (sums[row, 1] - x[0]) - above_first
            m2 += s2 + d * (2 * s1 + d * count)
            m3 += s3 + d * (3 * s2 + d * (3 * s1 + d * count))
            m4 += sums[row, 5] + d * (4 * s3 + d * (6 * s2 + d * (4 * s1 + d * count)))
            slopes += sums[row, 6]
            bends += sums[row, 7]
            line += sums[row, 8]
            if piece:
                joint = piece * block
                slope = x[joint] - x[joint - 1]
                slopes += slope * slope
                line += abs(slope)
                if joint > 1:
                    bends += (slope - (x[joint - 1] - x[joint - 2])) ** 2
                if count > 1:
                    bends += ((x[joint + 1] - x[joint]) - slope) ** 2

        mean = x[0] + above_first
        spread = max(m2 / n, 0.0)
        slope_spread = slopes / (n - 1) - ((x[n - 1] - x[0]) / (n - 1)) ** 2
        bend_spread = bends / (n - 2) - ((x[n - 1] - x[n - 2] - (x[1] - x[0])) / (n - 2)) ** 2
        skewness = kurtosis = mobility = complexity = 0.0
        if spread > FLAT_VARIANCE:
            skewness = m3 / (m2 * math.sqrt(spread))
            kurtosis = m4 / (m2 * spread) - 3
            # A straight line's slope varies only by rounding.
            if slope_spread > FLAT_VARIANCE + 1e-13 * slopes / n:
                mobility = math.sqrt(slope_spread / spread)
                complexity = math.sqrt(max(bend_spread, 0.0) * spread) / slope_spread
        results[VARIANCE, window] = spread * n / (n - 1)
        results[DEVIATION, window] = math.sqrt(spread * n / (n - 1))
        results[SKEWNESS, window] = skewness
        results[KURTOSIS, window] = kurtosis
        results[MEAN, window] = mean
        results[MOBILITY, window] = mobility
        results[COMPLEXITY, window] = complexity
        results[POWER, window] = spread + mean * mean
        results[RMS, window] = math.sqrt(spread + mean * mean)
        results[LINE, window] = line / (n - 1)


@kernel
def _ring_row(piece: int, oldest: int, whole: int) -> int:
    if piece == whole:
        return whole
    return piece + oldest - (whole if piece + oldest >= whole else 0)


_SUMS = Computation(moments, linear_ns=0.8, shares_overlap=True)
_MOMENTS, _HJORTH, _AMPLITUDE = "Statistical moments", "Hjorth parameters", "Amplitude"

FEATURES = (
    Feature("SM1", "Standard deviation", _MOMENTS, "√SM2", "µV", _SUMS, DEVIATION),
    Feature("SM2", "Variance", _MOMENTS, "Σ(x − mean)² / (n − 1)", "µV²", _SUMS, VARIANCE),
    Feature(
        "SM3",
        "Skewness",
        _MOMENTS,
        "m₃ / √m₂³, where mₖ = Σ(x − mean)ᵏ / n",
        "",
        _SUMS,
        SKEWNESS,
        ours="No correction for sample size.",
    ),
    Feature(
        "SM4",
        "Kurtosis",
        _MOMENTS,
        "m₄ / m₂² − 3, where mₖ = Σ(x − mean)ᵏ / n",
        "",
        _SUMS,
        KURTOSIS,
        ours="Excess kurtosis, with no correction for sample size.",
    ),
    Feature("SM5", "Mean", _MOMENTS, "Σx / n", "µV", _SUMS, MEAN, flat="x"),
    Feature(
        "HP1",
        "Hjorth mobility",
        _HJORTH,
        "√(var Δx / var x), Δx being successive differences",
        "per sample",
        _SUMS,
        MOBILITY,
        ours="Per sample, not per second.",
    ),
    Feature(
        "HP2", "Hjorth complexity", _HJORTH, "mobility of Δx / mobility of x", "", _SUMS, COMPLEXITY
    ),
    Feature(
        "BP",
        "Band power",
        _AMPLITUDE,
        "Σx² / n",
        "µV²",
        _SUMS,
        POWER,
        flat="x²",
        ours="The mean square of the band's filtered signal.",
    ),
    Feature("RMS", "Root mean square", _AMPLITUDE, "√(Σx² / n)", "µV", _SUMS, RMS, flat="|x|"),
    Feature(
        "LL",
        "Line length",
        _AMPLITUDE,
        "Σ|Δx| / (n − 1)",
        "µV per sample",
        _SUMS,
        LINE,
        ours="A mean, so that it does not grow with the window.",
    ),
)
