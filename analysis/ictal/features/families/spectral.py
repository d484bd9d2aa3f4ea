"""Where a window's power lies in frequency."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ictal.features.batch import FLAT_VARIANCE, Windows, centre
from ictal.features.definition import Computation, Feature


def frequencies(windows: Windows) -> NDArray[np.float64]:
    """The peak and median frequencies, shaped (2, windows)."""
    n = windows.length
    taper = np.hanning(n + 1)[:-1]

    def of_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        spectrum = fft.rfft(centre(rows) * taper)
        power = spectrum.real**2 + spectrum.imag**2
        power[:, 1 : (n + 1) // 2] *= 2
        so_far = power.cumsum(axis=1)
        total = so_far[:, -1]
        bins = [power.argmax(axis=1), (so_far >= total[:, np.newaxis] / 2).argmax(axis=1)]
        return np.where(total > FLAT_VARIANCE * n * n, bins, 0) * windows.rate_hz / n

    return windows.map_rows(of_rows)


_SPECTRUM = Computation(frequencies, linear_ns=10.0)
_OURS = "One Hann-tapered periodogram of the window, less its mean: steps of 1 / L Hz."

FEATURES = (
    Feature(
        "PF",
        "Peak frequency",
        "Spectrum",
        "the frequency with the most power",
        "Hz",
        _SPECTRUM,
        0,
        ours=_OURS,
    ),
    Feature(
        "MF",
        "Median frequency",
        "Spectrum",
        "the lowest frequency at or below which half of the power lies",
        "Hz",
        _SPECTRUM,
        1,
        ours=_OURS,
    ),
)
