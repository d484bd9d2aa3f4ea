"""The signal rounded to whole steps, which entropies and edit distances work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.features.batch import Windows


class Symbols(NamedTuple):
    """``levels[codes[i]]`` is round(sample i / q). Levels ascend, so codes compare as they do."""

    codes: NDArray[np.uint32]
    levels: NDArray[np.float64]


_COUNTED_RANGE = 1 << 20


def symbols(windows: Windows) -> Symbols:
    """Number the levels that occur, so that counting them needs only a small table."""
    samples, step = windows.samples, windows.settings.symbol_uv
    lowest, highest = np.rint(samples.min() / step), np.rint(samples.max() / step)
    if highest - lowest >= _COUNTED_RANGE:
        levels, inverse = np.unique(np.rint(samples / step), return_inverse=True)
        return Symbols(inverse.astype(np.uint32), levels)
    codes = np.empty(len(samples), dtype=np.uint32)
    occurs = np.zeros(int(highest - lowest) + 1, dtype=np.uint32)
    _round(samples, step, lowest, codes, occurs)
    _renumber(codes, np.cumsum(occurs, dtype=np.uint32) - occurs)
    return Symbols(codes, np.flatnonzero(occurs) + lowest)


@kernel
def _round(samples: NDArray, step: float, lowest: float, codes: NDArray, occurs: NDArray) -> None:
    for i in range(len(samples)):
        codes[i] = np.int32(np.rint(samples[i] / step) - lowest)
    for i in range(len(samples)):
        occurs[codes[i]] = 1


@kernel
def _renumber(codes: NDArray, numbers: NDArray) -> None:
    for i in range(len(codes)):
        codes[i] = numbers[codes[i]]
