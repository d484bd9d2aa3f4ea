"""A stand-in for the signal before a segment's first sample.

A filter started from rest, or a comparison with nothing, would mark the first windows of every
file, and a classifier would learn the mark. So would a mirror image, which correlates with its
original. Instead, a linear predictor fitted to the segment's opening is run backwards in time,
driven by its own errors in a scrambled order. That past joins smoothly, has the opening's
spectrum, and uses only samples that the first window holds anyway.
"""

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel, summing_kernel
from ictal.sources import ChannelSource

_MEMORY_S = 0.125
_MIN_ORDER, _MAX_ORDER = 8, 128
_MOST_FITTED = 1 << 14
_EXPLAINED = 1e-12  # with less of the energy left, a further term would fit rounding errors
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


def read_with_past(
    source: ChannelSource, segment: int, start: int, stop: int, opening: int
) -> NDArray[np.float64]:
    """Read samples, shaped (channels, stop - start), where ``start`` may be negative.

    Samples before 0 are made from the segment's first ``opening`` samples alone.
    """
    if start >= 0:
        return source.read(segment, start, stop)
    fitted = min(opening, _MOST_FITTED)
    real = source.read(segment, 0, max(stop, fitted))
    samples = np.empty((len(real), real.shape[1] - start))
    samples[:, -start:] = real
    order = min(max(round(_MEMORY_S * source.rate_hz), _MIN_ORDER), _MAX_ORDER, fitted // 4)
    errors, weights = np.empty((2, fitted)), np.empty(order)
    _predict_past(samples, -start, errors, weights, np.empty(fitted - start))
    return samples[:, : stop - start]


@summing_kernel
def _predict_past(
    samples: NDArray, unknown: int, errors: NDArray, weights: NDArray, line: NDArray
) -> None:
    """Fill in the first ``unknown`` samples of each channel. ``line`` holds one, less its mean."""
    fitted, order = errors.shape[1], len(weights)
    for channel in range(len(samples)):
        x, known = samples[channel, unknown:], line[unknown:]
        level, mean, bound = x[0], 0.0, 0.0
        for i in range(fitted):
            known[i] = x[i] - level
            mean += known[i]
        mean /= fitted
        for i in range(fitted):
            known[i] -= mean
            errors[0, i] = errors[1, i] = known[i]
            bound = max(bound, 3 * abs(known[i]))
        _fit(errors[0], errors[1], weights)
        # Every channel draws the same moments' errors, which keeps what channels have in common.
        draw = _INCREMENT
        for i in range(unknown - 1, -1, -1):
            draw = draw * _MULTIPLIER + _INCREMENT
            value = errors[1, (draw >> np.uint64(32)) * np.uint64(fitted - order) >> np.uint64(32)]
            later = line[i + 1 :]
            for j in range(order):
                value += weights[j] * later[j]
            line[i] = min(max(value, -bound), bound)
        for i in range(unknown):
            samples[channel, i] = level + (mean + line[i])


@kernel
def _fit(forward: NDArray, backward: NDArray, weights: NDArray) -> None:
    """Burg's method, whose predictor is always stable. ``backward`` ends as its errors."""
    first_energy = 0.0
    for m in range(len(weights)):
        ahead = forward[m + 1 :]
        shared, energy = _sums(ahead, backward)
        first_energy = max(first_energy, energy)
        reflection = 2 * shared / energy if energy > _EXPLAINED * first_energy else 0.0
        for i in range(len(ahead)):
            after, before = ahead[i], backward[i]
            ahead[i], backward[i] = after - reflection * before, before - reflection * after
        for j in range((m + 1) // 2):
            near, far = weights[j], weights[m - 1 - j]
            weights[j], weights[m - 1 - j] = near - reflection * far, far - reflection * near
        weights[m] = reflection


@summing_kernel
def _sums(ahead: NDArray, behind: NDArray) -> tuple[float, float]:
    shared = energy = 0.0
    for i in range(len(ahead)):
        shared += ahead[i] * behind[i]
        energy += ahead[i] * ahead[i] + behind[i] * behind[i]
    return shared, energy
