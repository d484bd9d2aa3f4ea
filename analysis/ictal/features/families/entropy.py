"""Entropies of a window, and the information that it shares with a reference."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.features.batch import Pairs, Windows
from ictal.features.definition import Computation, Feature
from ictal.features.symbols import symbols
from ictal.features.wavelets import decompose, deepest_level

_EPSILON = 1e-12
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_GIVEN_REFERENCE, _GIVEN_OWN, _JOINT, _MUTUAL = range(4)


def shannon(windows: Windows) -> NDArray[np.float64]:
    codes, levels = windows.shared(symbols)
    results = np.empty((1, len(windows)))
    counts = np.zeros(len(levels), dtype=np.uint32)
    _shannon(codes, windows.starts, windows.shared(_bits_by_count), counts, results[0])
    return results


def information(pairs: Pairs) -> NDArray[np.float64]:
    windows = pairs.windows
    codes, _ = windows.shared(symbols)
    joint = np.empty(len(pairs))
    # A table that stays mostly empty spares nearly every second probe.
    slots = 1 << (windows.length * (8 if windows.length < 1 << 16 else 2)).bit_length()
    keys, counts = np.empty(slots, dtype=np.uint64), np.zeros(slots, dtype=np.uint32)
    used = np.empty(windows.length, dtype=np.uint32)
    _joint(codes, *pairs.starts, windows.shared(_bits_by_count), keys, counts, used, joint)
    alone = windows.shared(shannon)[0]
    own, reference = alone[pairs.own], alone[pairs.reference]
    return np.maximum([joint - reference, joint - own, joint, own + reference - joint], 0)


def _information_against_zero(windows: Windows) -> NDArray[np.float64]:
    return np.array([[1], [0], [1], [0]]) * windows.shared(shannon)


def _bits_by_count(windows: Windows) -> NDArray[np.float64]:
    """What a symbol that occurs 0 to n times adds to the entropy."""
    shares = np.arange(1, windows.length + 1) / windows.length
    return np.r_[0.0, shares * np.log2(1 / shares)]


@kernel
def _shannon(
    codes: NDArray, starts: NDArray, bits: NDArray, counts: NDArray, results: NDArray
) -> None:
    for window in range(len(starts)):
        x = codes[starts[window] : starts[window] + len(bits) - 1]
        for i in range(len(x)):
            counts[x[i]] += 1
        total = 0.0
        for i in range(len(x)):
            total += bits[counts[x[i]]]
            counts[x[i]] = 0
        results[window] = total


@kernel
def _joint(
    codes: NDArray,
    own: NDArray,
    reference: NDArray,
    bits: NDArray,
    keys: NDArray,
    counts: NDArray,
    used: NDArray,
    results: NDArray,
) -> None:
    """Count pairs of symbols in a hash table with linear probing."""
    n, last, half = len(used), np.uint64(len(keys) - 1), np.uint64(32)
    for pair in range(len(own)):
        x, y = codes[own[pair] :], codes[reference[pair] :]
        for i in range(n):
            key = np.uint64(x[i]) << half | np.uint64(y[i])
            slot = (key * _GOLDEN) >> np.uint64(40) & last
            while (keys[slot] ^ key) * np.uint64(counts[slot] > 0):
                slot = (slot + np.uint64(1)) & last
            keys[slot], used[i] = key, slot
            counts[slot] += 1
        total = 0.0
        for i in range(n):
            total += bits[counts[used[i]]]
            counts[used[i]] = 0
        results[pair] = total


def log_energy(windows: Windows) -> NDArray[np.float64]:
    def of_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        totals = np.zeros((1, len(rows)))
        for coefficients in decompose(rows, deepest_level(windows.length)):
            _add_log_energies(coefficients, totals[0])
        return totals

    return windows.map_rows(of_rows)


@kernel
def _add_log_energies(coefficients: NDArray, totals: NDArray) -> None:
    for row in range(len(coefficients)):
        # Multiplying until the product nears float64's range saves most of the logarithms.
        product = 1.0
        for i in range(coefficients.shape[1]):
            product *= coefficients[row, i] ** 2 + _EPSILON
            if not 1e-200 < product < 1e200:
                totals[row] += math.log2(product)
                product = 1.0
        totals[row] += math.log2(product)


_ENTROPY, _MUTUAL_GROUP = "Entropy", "Mutual information and correlation"
_INFORMATION = Computation(information, linear_ns=6.5, against_zero=_information_against_zero)

FEATURES = (
    Feature(
        "EB1",
        "Shannon entropy",
        _ENTROPY,
        "H(x) = −Σ p log₂ p, p being each symbol's share of the window",
        "bits",
        Computation(shannon, linear_ns=2.5),
        ours="Symbols are round(x / q).",
    ),
    Feature(
        "EB2",
        "Log-energy entropy",
        _ENTROPY,
        "Σ log₂(c² + ε) over the window's db4 wavelet coefficients c",
        "",
        Computation(log_energy, linear_ns=6.5),
        ours="ε = 10⁻¹² µV². The deepest level that the window allows, with mirrored ends.",
        flat="log₂ ε for each detail coefficient, plus the approximation's terms",
    ),
    Feature(
        "MC1",
        "Conditional entropy",
        _MUTUAL_GROUP,
        "H(x, y) − H(y)",
        "bits",
        _INFORMATION,
        _GIVEN_REFERENCE,
        swapped_part=_GIVEN_OWN,
        ours="Of the symbols; x given the reference.",
    ),
    Feature(
        "MC2",
        "Joint entropy",
        _MUTUAL_GROUP,
        "H(x, y) = −Σ p log₂ p, p being each pair of symbols' share of the window",
        "bits",
        _INFORMATION,
        _JOINT,
        ours="Of the symbols.",
        flat="H(y)",
    ),
    Feature(
        "MC3",
        "Mutual information",
        _MUTUAL_GROUP,
        "H(x) + H(y) − H(x, y)",
        "bits",
        _INFORMATION,
        _MUTUAL,
        ours="Of the symbols.",
    ),
)
