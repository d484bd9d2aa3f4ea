"""The Training Builder's filter: a mask on the Fourier transform."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft


def mask_band(
    windows: NDArray[np.float64], rate_hz: float, edges_hz: tuple[float, float]
) -> NDArray[np.float64]:
    """Keep the frequencies between the edges, both included, in each row of (windows, samples)."""
    length = windows.shape[-1]
    level = windows[..., :1]
    spectrum = fft.rfft(windows - level)
    kept = kept_bins(length, rate_hz, edges_hz)
    spectrum[..., ~kept] = 0
    return fft.irfft(spectrum, length) + level * kept[0]


def kept_bins(length: int, rate_hz: float, edges_hz: tuple[float, float]) -> NDArray[np.bool_]:
    """Which frequencies of a window of ``length`` samples lie in the band."""
    frequencies = np.round(np.arange(length // 2 + 1) * rate_hz / length, 9)
    return (frequencies >= edges_hz[0]) & (frequencies <= edges_hz[1])
