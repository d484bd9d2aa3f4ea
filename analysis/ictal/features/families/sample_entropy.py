"""Sample entropy, by counting matches 64 at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.compiled.bits import count_ones
from ictal.features.batch import FLAT_VARIANCE, Windows
from ictal.features.definition import Computation, Feature

_ONE = np.uint64(1)


def sample_entropy(windows: Windows) -> NDArray[np.float64]:
    n, settings = windows.length, windows.settings
    m = min(settings.template_length, n - 2)
    ranks, ranges = np.empty(n, dtype=np.uint32), np.empty((2, n), dtype=np.uint32)
    words = np.empty((3, n + 1), dtype=np.uint64)
    most = math.log((n - m) * (n - m - 1) / 2)

    def of_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        variance, order = rows.var(axis=1), rows.argsort()
        tolerances = settings.template_tolerance * np.sqrt(variance)
        shorter, longer = counts = np.empty((2, len(rows)))
        ordered = np.take_along_axis(rows, order, axis=1)
        _count(ordered, order, tolerances, m, ranks, ranges, words, counts)
        entropy = np.where(longer > 0, np.log(np.maximum(shorter, 1) / np.maximum(longer, 1)), most)
        return np.where(variance > FLAT_VARIANCE, entropy, 0)[np.newaxis]

    return windows.map_rows(of_rows)


@kernel
def _count(
    ordered: NDArray,
    order: NDArray,
    tolerances: NDArray,
    m: int,
    ranks: NDArray,
    ranges: NDArray,
    words: NDArray,
    counts: NDArray,
) -> None:
    """Count the pairs of templates that match over m and over m + 1 samples.

    The samples near any one sample are a range of the sorted window. So, for a stripe of 64
    samples, "which are near sample i" is the XOR of two running sums of bits in sorted order.
    """
    n = ordered.shape[1]
    low, high, below, near, alike = ranges[0], ranges[1], words[0], words[1], words[2]
    for row in range(len(ordered)):
        _find_ranges(ordered[row], order[row], tolerances[row], ranks, low, high)
        shorter = longer = 0
        for first in range(0, n - m, 64 - m):
            width = min(64 - m, n - m - first)
            below[:] = 0
            for bit in range(width + m):
                below[ranks[first + bit] + _ONE] = _ONE << np.uint64(bit)
            running = np.uint64(0)
            for rank in range(n + 1):
                running |= below[rank]
                below[rank] = running
            # Each template is compared with the later ones only.
            templates = first + width
            for i in range(templates + m):
                near[i] = below[high[i]] ^ below[low[i]]
            stripe = (_ONE << np.uint64(width)) - _ONE
            for i in range(templates):
                alike[i] = near[i] & stripe
            for bit in range(width):
                alike[first + bit] &= ~_ONE << np.uint64(bit)
            for step in range(1, m):
                ahead = near[step:]
                for i in range(templates):
                    alike[i] &= ahead[i] >> np.uint64(step)
            ahead = near[m:]
            for i in range(templates):
                shorter += count_ones(alike[i])
                longer += count_ones(alike[i] & ahead[i] >> np.uint64(m))
        counts[0, row], counts[1, row] = shorter, longer


@kernel
def _find_ranges(
    ordered: NDArray, order: NDArray, tolerance: float, ranks: NDArray, low: NDArray, high: NDArray
) -> None:
    """Sample i has rank ``ranks[i]`` and is near those of rank ``low[i]`` to ``high[i]``."""
    n = np.uint64(len(ordered))
    lagging = leading = np.uint64(0)
    # A merge of two pointers, written without branches: which one moves cannot be predicted.
    while lagging < n:
        ahead = min(leading, n - _ONE)
        within = (leading < n) & (
            (ordered[ahead] - ordered[lagging] < tolerance) | (leading <= lagging)
        )
        high[np.uint64(order[lagging])] = leading
        ranks[np.uint64(order[lagging])] = lagging
        if leading < n:
            low[np.uint64(order[ahead])] = lagging
        leading += np.uint64(within)
        lagging += np.uint64(not within)


FEATURES = (
    Feature(
        "SEN",
        "Sample entropy",
        "Entropy",
        "ln(B / A), B and A being the pairs of runs of m and of m + 1 samples that differ "
        "everywhere by less than r standard deviations",
        "nats",
        Computation(sample_entropy, 20.0, quadratic_ns=0.015, max_samples=131_072),
        ours="m = 2 and r = 0.2 by default. Where A = 0, the largest value that the window could "
        "give: ln of its number of pairs.",
    ),
)
