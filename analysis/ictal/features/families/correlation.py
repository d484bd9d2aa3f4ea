"""How well a window matches its reference when either may lead."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ictal.features.batch import FLAT_VARIANCE, Pairs, Windows, centre, portions
from ictal.features.definition import Computation, Feature


def cross_correlation(pairs: Pairs) -> NDArray[np.float64]:
    windows, n = pairs.windows, pairs.windows.length
    lags = min(int(windows.settings.max_lag_s * windows.rate_hz + 1e-9), n - 1)
    size = fft.next_fast_len(n + lags, real=True)
    results = np.empty((1, len(pairs)))
    for some in portions(len(pairs), n // 2):
        used, places = np.unique([pairs.own[some], pairs.reference[some]], return_inverse=True)
        own, reference = places.reshape(2, -1)
        rows = centre(windows.rows(used))
        energies = np.einsum("ij,ij->i", rows, rows)
        norms = np.where(energies > n * FLAT_VARIANCE, np.sqrt(energies), np.inf)
        spectra = fft.rfft(rows, size)
        sums = fft.irfft(spectra[own] * spectra[reference].conj(), size)
        near = np.concatenate([sums[:, : lags + 1], sums[:, size - lags :]], axis=1)
        results[0, some] = np.abs(near).max(axis=1) / (norms[own] * norms[reference])
    return results


def _against_zero(windows: Windows) -> NDArray[np.float64]:
    return np.zeros((1, len(windows)))


FEATURES = (
    Feature(
        "MC4",
        "Cross-correlation index",
        "Mutual information and correlation",
        "max over lags k of |Σ xᵢ yᵢ₊ₖ| / √(Σx² Σy²), with the means of x and y removed",
        "",
        Computation(cross_correlation, linear_ns=10.0, against_zero=_against_zero),
        ours="Lags within ±0.5 s by default; 0 against a flat reference.",
    ),
)
