"""The Training Builder's features from earthquake early warning."""

import math

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.features.batch import FLAT_VARIANCE, Windows
from ictal.features.definition import Computation, Feature
from ictal.features.families.moments import MEAN, moments

_SETTLING_S = 0.5


def seismic(windows: Windows) -> NDArray[np.float64]:
    """SE1 to SE6, shaped (6, windows)."""
    n, rate_hz = windows.length, windows.rate_hz
    settled = min(math.ceil(_SETTLING_S * rate_hz), n - 1)
    found = np.empty((4, len(windows)))
    means = windows.shared(moments)[MEAN]
    _seismic(windows.samples, windows.starts, n, means, max(1 - 1 / rate_hz, 0.0), settled, found)
    peak, time_s = found[0], (found[1] + 1) / rate_hz
    predominant_s, averaged_s = 2 * np.pi * np.sqrt(found[2:]) / rate_hz
    return np.array([peak, predominant_s, averaged_s, (peak / time_s) ** 2, time_s**2, 1 / time_s])


@kernel
def _seismic(
    samples: NDArray,
    starts: NDArray,
    n: int,
    means: NDArray,
    decay: float,
    settled: int,
    found: NDArray,
) -> None:
    """The peak, its index, and the two periods' squared ratios in samples."""
    for window in range(len(starts)):
        x, mean = samples[starts[window] :], means[window]
        before = x[0]
        peak = power = slopes = ratio = integral = integrals = spread = 0.0
        peak_index = 0
        for i in range(n):
            value = x[i]
            if abs(value) > peak:
                peak, peak_index = abs(value), i
            power = decay * power + value * value
            slopes = decay * slopes + (value - before) ** 2
            before = value
            if i >= settled and power > ratio * slopes and slopes > FLAT_VARIANCE:
                ratio = power / slopes
            integral += value - mean
            integrals += integral * integral
            spread += (value - mean) ** 2
        found[0, window], found[1, window], found[2, window] = peak, peak_index, ratio
        found[3, window] = integrals / spread if spread > n * FLAT_VARIANCE else 0.0


_GROUP, _SEISMIC = "Seismic evaluators", Computation(seismic, linear_ns=4.0)
_TIME = "t = (index of the first peak + 1) / fs"
_FROM_NAME = "Interpreted from the name alone."

FEATURES = (
    Feature("SE1", "Peak displacement", _GROUP, "max |x|", "µV", _SEISMIC, 0, flat="|x|"),
    Feature(
        "SE2",
        "Predominant period",
        _GROUP,
        "the largest 2π √(X / D) after the first 0.5 s, X and D being running sums of x² and "
        "(fs Δx)² that decay by 1 − 1/fs a sample",
        "s",
        _SEISMIC,
        1,
        ours="The sums start with the window. One of 0.5 s or less uses its last sample.",
    ),
    Feature(
        "SE3",
        "Averaged period",
        _GROUP,
        "2π √(Σu² / Σv²), where v = x − mean and u is its running sum / fs",
        "s",
        _SEISMIC,
        2,
        ours="The mean is removed before integrating.",
    ),
    Feature(
        "SE4",
        "Squared grade",
        _GROUP,
        f"(SE1 / t)², where {_TIME}",
        "µV²/s²",
        _SEISMIC,
        3,
        ours=_FROM_NAME,
        flat="(x fs)²",
    ),
    Feature(
        "SE5",
        "Squared time to peak",
        _GROUP,
        f"t², where {_TIME}",
        "s²",
        _SEISMIC,
        4,
        ours=_FROM_NAME,
        flat="1 / fs²",
    ),
    Feature(
        "SE6",
        "Inverted time to peak",
        _GROUP,
        f"1 / t, where {_TIME}",
        "1/s",
        _SEISMIC,
        5,
        ours=_FROM_NAME,
        flat="fs",
    ),
)
