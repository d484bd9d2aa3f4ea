"""Information gain, with the data deciding how each column is cut into intervals."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ConfigDict, Field

from ictal.errors import InputError
from ictal.examples import Examples
from ictal.parameters import Parameters
from ictal.progress import Progress, silent
from ictal.select.base import Choice, best_first

_COLUMNS_AT_ONCE = 128


def information_gain(
    values: ArrayLike, ictal: ArrayLike, *, progress: Progress = silent
) -> NDArray[np.float64]:
    """How much each column tells about the class.

    A column is cut at its best value, and each side again, for as long as a cut saves more bits
    than it takes to describe (Fayyad and Irani's rule). Noise is not cut at all and gains 0.

    Parameters
    ----------
    values : Shaped (windows, columns).
    ictal : Each window's class, shaped (windows,).

    Returns
    -------
    Bits, shaped (columns,): from 0 to the entropy of the classes, which is 1 when they are even.
    """
    table, labels = np.asarray(values), np.asarray(ictal, dtype=bool)
    if table.ndim != 2 or labels.shape != table.shape[:1]:
        raise InputError(f"Values shaped {table.shape} do not match classes shaped {labels.shape}.")
    gains = np.zeros(table.shape[1])
    if labels.all() or not labels.any():
        return gains
    counts = np.arange(len(labels) + 1, dtype=np.float64)
    n_log_n = counts * np.log2(np.maximum(counts, 1))
    for first in range(0, len(gains), _COLUMNS_AT_ONCE):
        progress(first / len(gains), "Measuring information gain")
        block = np.ascontiguousarray(table[:, first : first + _COLUMNS_AT_ONCE].T)
        for position, column in enumerate(block, first):
            gains[position] = _bits_saved(column, labels, n_log_n) / len(labels)
    return gains


def _bits_saved(column: NDArray, labels: NDArray[np.bool_], n_log_n: NDArray[np.float64]) -> float:
    order = np.argsort(column)
    ordered = column[order]
    # The places between distinct values, with the windows and the ictal windows below each.
    below = np.concatenate([[0], np.flatnonzero(ordered[1:] > ordered[:-1]) + 1, [len(column)]])
    ictal_below = np.concatenate([[0], np.cumsum(labels[order])])[below]

    def bits(size: NDArray, ictal: NDArray) -> NDArray:
        return n_log_n[size] - n_log_n[ictal] - n_log_n[size - ictal]

    saved, intervals = 0.0, [(0, len(below) - 1)]
    while intervals:
        low, high = intervals.pop()
        size, ictal = below[high] - below[low], ictal_below[high] - ictal_below[low]
        if high - low < 2 or ictal in (0, size):
            continue
        sizes = below[low + 1 : high] - below[low]
        ictals = ictal_below[low + 1 : high] - ictal_below[low]
        left, right = bits(sizes, ictals), bits(size - sizes, ictal - ictals)
        cut = int(np.argmin(left + right))
        whole = bits(size, ictal)
        saving = whole - left[cut] - right[cut]
        # A pure side has no entropy, so its count of classes drops out of the rule.
        entropies = whole / size - left[cut] / sizes[cut] - right[cut] / (size - sizes[cut])
        if saving > np.log2(size - 1) + np.log2(7) - 2 * entropies:
            saved += saving
            intervals += [(low, low + 1 + cut), (low + 1 + cut, high)]
    return saved


class InformationGain(Parameters):
    """Keep the features that tell enough about the class on balanced training windows."""

    model_config = ConfigDict(title="Information gain")
    kind: Literal["information-gain"] = "information-gain"
    min_bits: float = Field(
        0.2, ge=0, le=1, title="Least gain (bits)", description="1 bit is a perfect separation."
    )
    fallback: int = Field(
        20, ge=1, le=10_000, title="Kept if none passes", description="The best ones are taken."
    )
    max_features: int = Field(
        200, ge=1, le=10_000, title="Most features", description="The best of those that pass."
    )

    def choose(self, examples: Examples, progress: Progress) -> Choice:
        gains = information_gain(examples.values, examples.ictal, progress=progress)
        order, passing = best_first(gains), int((gains >= self.min_bits).sum())
        if not passing:
            kept = order[: min(self.fallback, self.max_features)]
            notice = f"No feature gained {self.min_bits:g} bit, so the best {len(kept)} were kept."
            return Choice(kept, (notice,))
        if passing > self.max_features:
            notice = (
                f"More than {self.max_features} features gained {self.min_bits:g} bit, "
                f"so the best {self.max_features} were kept."
            )
            return Choice(order[: self.max_features], (notice,))
        return Choice(order[:passing])
