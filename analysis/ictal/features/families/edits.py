"""Edit distances between the symbols of a window and of its reference.

Both follow the bit-parallel recurrences of Myers and Hyyrö, 63 symbols to a word, with one
pair in each lane. They share the table that says where each symbol occurs.
"""

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.compiled.bits import count_ones
from ictal.compiled.lanes import BYTES, aligned, gather, lane_of, load, splat, store
from ictal.features.batch import Pairs, Windows
from ictal.features.definition import Computation, Feature
from ictal.features.symbols import symbols

_LANES = BYTES // 8
# 63 symbols to a word leave its top bit to catch the carry, which lanes have no flag for.
_BITS = 63
_WORD = np.uint64(2**_BITS - 1)
_ONE = np.uint64(1)


def edits(pairs: Pairs) -> NDArray[np.float64]:
    """The common subsequence's length and the Levenshtein distance, shaped (2, pairs).

    The second costs the most, and is left meaningless unless DB4 is among the features.
    """
    codes, levels = pairs.windows.shared(symbols)
    n = pairs.windows.length
    places = np.zeros((len(levels), _LANES), dtype=np.uint64)
    others, carries = aligned((n, _LANES), np.uint32), aligned((n, 3, _LANES), np.uint64)
    results = np.empty((2, len(pairs)))
    both = "DB4" in pairs.windows.settings.features
    _edit_all(codes, *pairs.starts, both, places.ravel(), others, carries, results)
    return results


def _edits_against_zero(windows: Windows) -> NDArray[np.int64]:
    is_zero = np.abs(windows.samples / windows.settings.symbol_uv) <= 0.5
    so_far = np.zeros(len(is_zero) + 1, dtype=np.int32)
    np.cumsum(is_zero, out=so_far[1:])
    zeros = so_far[windows.starts + windows.length] - so_far[windows.starts]
    return np.array([zeros, windows.length - zeros])


@kernel
def _edit_all(
    codes: NDArray,
    own: NDArray,
    reference: NDArray,
    both: bool,
    places: NDArray,
    others: NDArray,
    carries: NDArray,
    results: NDArray,
) -> None:
    n = len(others)
    for first in range(0, len(own), _LANES):
        lanes = min(_LANES, len(own) - first)
        # Overlapping windows match but for their lag, so no best path strays further than that.
        reach = 0
        for lane in range(_LANES):
            pair = first + min(lane, lanes - 1)
            reach = max(reach, abs(own[pair] - reference[pair]))
            y = codes[reference[pair] :]
            for j in range(n):
                others[j, lane] = y[j] * _LANES + lane
        for j in range(3 * n):
            store(carries, j * _LANES, splat(np.uint64(j % 3 == 1)))
        for lane in range(lanes):
            results[0, first + lane], results[1, first + lane] = 0, n
        for top in range(0, n, _BITS):
            height = min(_BITS, n - top)
            for lane in range(lanes):
                x = codes[own[first + lane] + top :]
                for i in range(height):
                    places[x[i] * _LANES + lane] |= _ONE << np.uint64(i)
            columns = slice(max(top - reach, 0), top + height + reach)
            unmatched, rises, falls = _sweep(places, others[columns], carries[columns], both)
            used = (_ONE << np.uint64(height)) - _ONE
            for lane in range(lanes):
                results[0, first + lane] += count_ones(~lane_of(unmatched, lane) & used)
                results[1, first + lane] += count_ones(lane_of(rises, lane) & used)
                results[1, first + lane] -= count_ones(lane_of(falls, lane) & used)
                x = codes[own[first + lane] + top :]
                for i in range(height):
                    places[x[i] * _LANES + lane] = 0


@kernel
def _sweep(
    places: NDArray, others: NDArray, carries: NDArray, both: bool
) -> tuple[NDArray, NDArray, NDArray]:
    """Take one word of rows across the columns; ``carries`` passes each column to the next word."""
    word, one, top = splat(_WORD), splat(_ONE), splat(np.uint64(_BITS))
    unmatched, rises, falls = word, word, splat(np.uint64(0))
    for j in range(len(others)):
        equal = gather(places, others, _LANES * j)
        carry = 3 * _LANES * j

        matched = unmatched & equal
        total = unmatched + matched + load(carries, carry)
        store(carries, carry, total >> top)
        unmatched = (total | (unmatched ^ matched)) & word
        if not both:
            continue

        rose, fell = load(carries, carry + _LANES), load(carries, carry + 2 * _LANES)
        level = equal | falls
        equal = equal | fell
        across = (((equal & rises) + rises) ^ rises) | equal
        up = (falls | ((across | rises) ^ word)) << one
        down = (rises & across) << one
        store(carries, carry + _LANES, up >> top)
        store(carries, carry + 2 * _LANES, down >> top)
        up, down = up | rose, down | fell
        rises, falls = (down | ((level | up) ^ word)) & word, up & level
    return unmatched, rises, falls


_EDITS = Computation(
    edits, 6.0, 0.011, narrows_to_lag=True, max_samples=65_536, against_zero=_edits_against_zero
)

FEATURES = (
    Feature(
        "DB3",
        "Longest common subsequence",
        "Distances",
        "the most symbols that x and y have in the same order, gaps allowed",
        "samples",
        _EDITS,
        0,
        ours="Of the symbols.",
        flat="n against an equal reference",
    ),
    Feature(
        "DB4",
        "Levenshtein distance",
        "Distances",
        "the fewest insertions, deletions and substitutions that turn x's symbols into y's",
        "samples",
        _EDITS,
        1,
        ours="Of the symbols.",
        flat="0 against an equal reference",
    ),
)
