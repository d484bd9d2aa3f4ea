"""The db4 wavelet transform, with the window mirrored at its ends (PyWavelets' default)."""

import numpy as np
import pywt
from numpy.typing import NDArray

from ictal.compiled import kernel

_DB4 = pywt.Wavelet("db4")
_LOW, _HIGH = tuple(_DB4.dec_lo[::-1]), tuple(_DB4.dec_hi[::-1])
_TAPS = 8


def deepest_level(length: int) -> int:
    """The most levels that a window of ``length`` samples supports, and at least one."""
    return max(pywt.dwt_max_level(length, _TAPS), 1)


def decompose(rows: NDArray[np.float64], levels: int) -> list[NDArray[np.float64]]:
    """The approximation, then the details from coarse to fine, of (rows, samples).

    Equal to ``pywt.wavedec(rows, "db4", level=levels)``, and several times faster.
    """
    details = []
    for _ in range(levels):
        count = (rows.shape[1] + _TAPS - 1) // 2
        # The samples beyond each end, as positions inside the row.
        outside = np.r_[2 - _TAPS : 0, rows.shape[1] : 2 * count] % (2 * rows.shape[1])
        outside = np.minimum(outside, 2 * rows.shape[1] - 1 - outside)
        low, high = np.empty((2, len(rows), count))
        _halve(rows, outside, np.empty(2 * count + _TAPS - 2), low, high)
        details.append(high)
        rows = low
    return [rows, *reversed(details)]


@kernel
def _halve(rows: NDArray, outside: NDArray, padded: NDArray, low: NDArray, high: NDArray) -> None:
    n, before = rows.shape[1], _TAPS - 2
    for row in range(len(rows)):
        x, lows, highs = rows[row], low[row], high[row]
        for i in range(n):
            padded[before + i] = x[i]
        for i in range(len(outside)):
            padded[i if i < before else n + i] = x[outside[i]]
        for i in range(len(lows)):
            smooth = detail = 0.0
            for tap in range(_TAPS):
                smooth += _LOW[tap] * padded[2 * i + tap]
                # The taps sum to zero only to rounding, which an offset would magnify.
                detail += _HIGH[tap] * (padded[2 * i + tap] - padded[2 * i])
            lows[i], highs[i] = smooth, detail
