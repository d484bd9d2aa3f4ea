"""Lempel–Ziv counts of a window turned into bits."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel, summing_kernel
from ictal.compiled.bits import leading_zeros
from ictal.features.batch import Windows
from ictal.features.definition import Computation, Feature

_WORD = 32
# Comparing whole words is quadratic, yet faster than the linear automaton up to about here.
_LONGEST_SCANNED = 4096


def kolmogorov(windows: Windows) -> NDArray[np.float64]:
    means = np.empty(len(windows))
    _means(windows.samples, windows.starts, windows.length, means)
    return _exhaustive(windows, means)


def lower_limit(windows: Windows) -> NDArray[np.float64]:
    return _exhaustive(windows, windows.shared(_medians))


def upper_limit(windows: Windows) -> NDArray[np.float64]:
    return _both_histories(windows, windows.shared(_medians))[:1]


def _medians(windows: Windows) -> NDArray[np.float64]:
    """The lower of the two middle samples: the same samples exceed it as exceed the median."""
    middle = (windows.length - 1) // 2

    def of_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        rows.partition(middle)
        return rows[:, middle].copy()

    return windows.map_rows(of_rows)


def _exhaustive(windows: Windows, thresholds: NDArray[np.float64]) -> NDArray[np.float64]:
    n = windows.length
    if n > _LONGEST_SCANNED:
        return _both_histories(windows, thresholds)[1:]
    counts = np.empty((1, len(windows)))
    _scan(windows.samples, windows.starts, thresholds, np.empty(n, dtype=np.uint32), counts[0])
    return counts * math.log2(n) / n


def _both_histories(windows: Windows, thresholds: NDArray[np.float64]) -> NDArray[np.float64]:
    n = windows.length
    counts, states = np.empty((2, len(windows))), np.empty((2 * n + 2, 4), dtype=np.uint32)
    _automaton(windows.samples, windows.starts, n, thresholds, states.ravel(), counts)
    return counts * math.log2(n) / n


@summing_kernel
def _means(samples: NDArray, starts: NDArray, n: int, means: NDArray) -> None:
    for window in range(len(starts)):
        x, total = samples[starts[window] :], 0.0
        for i in range(n):
            total += x[i] - x[0]
        means[window] = x[0] + total / n


@kernel
def _scan(
    samples: NDArray, starts: NDArray, thresholds: NDArray, words: NDArray, counts: NDArray
) -> None:
    """The exhaustive history. ``words[i]`` holds the 32 bits from i on, the first one highest,
    so the smallest XOR with any earlier word shows the longest match."""
    n = len(words)
    for window in range(len(starts)):
        x, threshold = samples[starts[window] :], thresholds[window]
        word = np.uint64(0)
        for back in range(n):
            i = np.uint64(n - 1 - back)
            word = word >> np.uint64(1) | np.uint64(x[i] > threshold) << np.uint64(_WORD - 1)
            words[i] = word
        count = cut = 1
        while cut < n:
            nearest, wanted = np.uint32(0xFFFFFFFF), words[cut]
            for earlier in range(cut):
                nearest = min(nearest, np.uint32(words[earlier] ^ wanted))
            longest = leading_zeros(nearest) - _WORD
            if nearest == 0:
                longest = _longest_match(words, cut)
            cut += longest + 1
            count += 1
        counts[window] = count


@kernel
def _longest_match(words: NDArray, cut: int) -> int:
    """For a phrase whose first 32 bits have occurred before."""
    left, longest, wanted = len(words) - cut, _WORD, words[cut]
    for earlier in range(cut):
        if words[earlier] != wanted:
            continue
        length = _WORD
        while length < left and words[earlier + length] == words[cut + length]:
            length += _WORD
        if length >= left:
            return left
        length += leading_zeros(words[earlier + length] ^ words[cut + length]) - _WORD
        longest = max(longest, length)
    return longest


@kernel
def _automaton(
    samples: NDArray, starts: NDArray, n: int, thresholds: NDArray, states: NDArray, counts: NDArray
) -> None:
    """The primitive and exhaustive histories in linear time, from a suffix automaton.

    A state is four numbers: where bits 0 and 1 lead, its suffix link, and its length. A new
    state's link is the longest suffix that has occurred before, which gives g(h).
    """
    link, length, size = np.uint64(2), np.uint64(3), np.uint64(4)
    for window in range(len(starts)):
        x, threshold = samples[starts[window] :], thresholds[window]
        # State 0 means "nowhere" and leads to the root, so that no walk needs a test for its end.
        root = last = size
        states[0] = states[1] = root
        states[length] = 0
        states[root] = states[root + np.uint64(1)] = states[root + link] = 0
        states[root + length] = 1
        free = root + size
        primitive = exhaustive = primitive_cut = exhaustive_cut = last_g = 0
        for i in range(n):
            bit = np.uint64(x[i] > threshold)
            state, last = last, free
            free += size
            states[last] = states[last + np.uint64(1)] = 0
            states[last + length] = i + 2
            while states[state + bit] == 0:
                states[state + bit] = last
                state = np.uint64(states[state + link])
            target, seen = np.uint64(states[state + bit]), np.int64(states[state + length])
            if states[target + length] != seen + 1:
                states[free] = states[target]
                states[free + np.uint64(1)] = states[target + np.uint64(1)]
                states[free + link] = states[target + link]
                states[free + length] = seen + 1
                states[target + link] = free
                while states[state + bit] == target:
                    states[state + bit] = free
                    state = np.uint64(states[state + link])
                target = free
                free += size
            states[last + link] = target
            g = int(i + 1 - seen)
            if g > last_g:
                primitive, primitive_cut, last_g = primitive + 1, i + 1, g
            if g > exhaustive_cut:
                exhaustive, exhaustive_cut = exhaustive + 1, i + 1
        counts[0, window] = primitive + (primitive_cut < n)
        counts[1, window] = exhaustive + (exhaustive_cut < n)


_GROUP, _FLAT = "Complexity", "2 log₂ n / n"

FEATURES = (
    Feature(
        "CB1",
        "Kolmogorov complexity",
        _GROUP,
        "c log₂ n / n, c being the Kaspar–Schuster count of the bits x > mean",
        "",
        Computation(kolmogorov, linear_ns=8.0),
        ours="The threshold and the scaling.",
        flat=_FLAT,
    ),
    Feature(
        "CB2",
        "Lempel–Ziv upper limit",
        _GROUP,
        "c log₂ n / n, c being the phrases in the primitive history of the bits x > median",
        "",
        Computation(upper_limit, linear_ns=12.0),
        ours="The threshold and the scaling.",
        flat=_FLAT,
    ),
    Feature(
        "CB3",
        "Lempel–Ziv lower limit",
        _GROUP,
        "c log₂ n / n, c being the phrases in the exhaustive history of the bits x > median",
        "",
        Computation(lower_limit, linear_ns=10.0),
        ours="The threshold and the scaling.",
        flat=_FLAT,
    ),
)
