"""The filter-bank method's 17 features.

Six of them rest on statistics of the whole signal, which may come from training data only. For
those a table holds FBH, a summary of each window, and :mod:`ictal.features.statistics` finishes
them.
"""

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.features.batch import Windows, centre
from ictal.features.definition import Computation, Feature
from ictal.features.families.moments import MEAN, moments
from ictal.features.symbols import symbols

FILTER_BANK = tuple(f"FB{number}" for number in range(1, 18))
"""The codes of the filter-bank method's 17 features, in the order of its table."""
SUMMARY = "FBH"
SUMMARY_SUMS = ("mean", "variance", "deviation", "entropy")
_BINS_PER_OCTAVE, _LAST_BIN = 3, 32
_BINS = np.arange(-_LAST_BIN, _LAST_BIN + 1)
BIN_CENTRES_UV = np.sign(_BINS) * (2 ** (np.abs(_BINS) / _BINS_PER_OCTAVE) - 1)


def pseudo_entropy(values: NDArray) -> NDArray[np.float64]:
    """v log₁₀ v² of each value, and 0 at 0."""
    return 2 * values * np.log10(np.maximum(np.abs(values), 1e-300))


def amplitudes(windows: Windows) -> NDArray[np.float64]:
    """FB1, FB5 and FB14."""
    sums = windows.map_rows(
        lambda rows: np.array([np.abs(rows).sum(axis=1), pseudo_entropy(rows).mean(axis=1)])
    )
    return np.array([windows.shared(moments)[MEAN], *sums])


def levels(windows: Windows) -> NDArray[np.float64]:
    """FB3, FB7, FB9 to FB13 and FB16."""
    codes, values = windows.shared(symbols)
    n = windows.length
    found = np.empty((7, len(windows)))
    by_count = pseudo_entropy(np.arange(n + 1) / n) * np.arange(n + 1) / n
    _levels(codes, values, windows.starts, by_count, np.zeros(len(values), np.uint32), found)
    return np.array([found[0] / n, *found])


@kernel
def _levels(
    codes: NDArray,
    values: NDArray,
    starts: NDArray,
    by_count: NDArray,
    counts: NDArray,
    found: NDArray,
) -> None:
    n = len(by_count) - 1
    for window in range(len(starts)):
        x = codes[starts[window] : starts[window] + n]
        lowest = highest = x[0]
        total = squares = entropy = 0.0
        for i in range(n):
            counts[x[i]] += 1
            total += values[x[i]]
            lowest, highest = min(lowest, x[i]), max(highest, x[i])
        # The count in the high half and the code's complement in the low: ties go to the lowest.
        best = 0
        for i in range(n):
            count = np.int64(counts[x[i]])
            counts[x[i]] = 0
            squares += count * count
            entropy += by_count[count]
            best = max(best, int(count << 32 | (0xFFFFFFFF - np.int64(x[i]))))
        found[0, window], found[1, window] = squares / n, total / n
        found[2, window], found[3, window] = values[highest], values[lowest]
        found[4, window], found[5, window] = values[0xFFFFFFFF - (best & 0xFFFFFFFF)], best >> 32
        found[6, window] = entropy


def summary(windows: Windows) -> NDArray[np.float64]:
    """``SUMMARY_SUMS``, then how many of a window's departures from its mean fall in each bin."""

    def of_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        mean = rows.mean(axis=1)
        sizes = np.abs(centre(rows))
        bins = np.minimum(np.rint(_BINS_PER_OCTAVE * np.log2(1 + sizes)), _LAST_BIN)
        places = np.copysign(bins, rows).astype(np.int64) + _LAST_BIN
        places += len(_BINS) * np.arange(len(rows))[:, np.newaxis]
        counts = np.bincount(places.ravel(), minlength=len(rows) * len(_BINS))
        sums = [(sizes * sizes).mean(axis=1), sizes.mean(axis=1), pseudo_entropy(rows).mean(axis=1)]
        return np.vstack([mean, *sums, counts.reshape(len(rows), -1).T])

    return windows.map_rows(of_rows)


_GROUP = "Filter bank"
_AMPLITUDES, _LEVELS = Computation(amplitudes, 6.0), Computation(levels, 5.0)
_SUMMARY = Computation(summary, 25.0)
_SHARE = "p being the share of the window that has a sample's symbol"
_WHOLE_SHARE = "p′ being the share of the training signal in a sample's bin"
_NORMAL = "z = (x − μ) / σ with the training signal's mean and deviation"
_SYMBOLS = "Levels are the symbols round(x / q)."


def _learnt(number: int, name: str, formula: str) -> Feature:
    return Feature(
        f"FB{number}",
        name,
        _GROUP,
        formula,
        "",
        _SUMMARY,
        learnt_from=SUMMARY,
        ours="Statistics of the training data stand for those of the whole signal.",
        flat="finite",
    )


def _of_levels(number: int, name: str, formula: str, unit: str, part: int, flat: str) -> Feature:
    return Feature(
        f"FB{number}", name, _GROUP, formula, unit, _LEVELS, part, ours=_SYMBOLS, flat=flat
    )


FEATURES = (
    Feature("FB1", "Signal mean", _GROUP, "Σx / n", "µV", _AMPLITUDES, 0, flat="x"),
    _learnt(2, "Normalised mean", f"Σz / n, where {_NORMAL}"),
    _of_levels(3, "Local probability mean", f"Σp / n, {_SHARE}", "", 0, "1"),
    _learnt(4, "Global probability mean", f"Σp′ / n, {_WHOLE_SHARE}"),
    Feature("FB5", "Signal integral", _GROUP, "Σ|x|", "µV", _AMPLITUDES, 1, flat="n |x|"),
    _learnt(6, "Normalised integral", f"Σ|z|, where {_NORMAL}"),
    _of_levels(7, "Local probability integral", f"Σp, {_SHARE}", "", 1, "n"),
    _learnt(8, "Global probability integral", f"Σp′, {_WHOLE_SHARE}"),
    _of_levels(9, "Mean level", "the mean symbol", "steps", 2, "its symbol"),
    _of_levels(10, "Highest level", "the highest symbol", "steps", 3, "its symbol"),
    _of_levels(11, "Lowest level", "the lowest symbol", "steps", 4, "its symbol"),
    _of_levels(
        12, "Modal level", "the commonest symbol; the lowest of ties", "steps", 5, "its symbol"
    ),
    _of_levels(13, "Modal count", "how often the commonest symbol occurs", "samples", 6, "n"),
    Feature(
        "FB14",
        "Signal pseudo-entropy",
        _GROUP,
        "Σ x log₁₀ x² / n",
        "",
        _AMPLITUDES,
        2,
        ours="A zero sample adds 0.",
        flat="x log₁₀ x²",
    ),
    _learnt(15, "Normalised pseudo-entropy", f"Σ z log₁₀ z² / n, where {_NORMAL}"),
    _of_levels(16, "Local probability entropy", f"Σ p log₁₀ p² / n, {_SHARE}", "", 7, "0"),
    _learnt(17, "Global probability entropy", f"Σ p′ log₁₀ p′² / n, {_WHOLE_SHARE}"),
    Feature(
        SUMMARY,
        "Window summary",
        _GROUP,
        "the mean; with d = x − mean, the means of d², |d| and d log₁₀ d²; and the counts of d in "
        "65 bins, sign(d) round(3 log₂(1 + |d|)) from −32 to 32",
        "",
        _SUMMARY,
        outputs=(*SUMMARY_SUMS, *(f"bin{number:+d}" for number in _BINS)),
        ours="What a table holds in place of FB2, FB4, FB6, FB8, FB15 and FB17.",
        flat="all of d in bin 0",
    ),
)
