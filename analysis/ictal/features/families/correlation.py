"""How well a window matches its reference when either may lead."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ictal.compiled import kernel, summing_kernel
from ictal.features.batch import FLAT_VARIANCE, Pairs, Windows, portions
from ictal.features.definition import Computation, Feature


def cross_correlation(pairs: Pairs) -> NDArray[np.float64]:
    windows, n = pairs.windows, pairs.windows.length
    lags = min(int(windows.settings.max_lag_s * windows.rate_hz + 1e-9), n - 1)
    size = fft.next_fast_len(n + lags, real=True)
    results = np.empty((1, len(pairs)))
    for some in portions(len(pairs), n):
        used, places = np.unique([pairs.own[some], pairs.reference[some]], return_inverse=True)
        own, reference = places.reshape(2, -1)
        rows = np.zeros((len(used), size))
        _normalise(windows.samples, windows.starts[used], n, rows)
        spectra = fft.rfft(rows)
        products = np.empty((len(own), spectra.shape[1]), dtype=np.complex128)
        _multiply(spectra, own, reference, products)
        sums = fft.irfft(products, size)
        near = np.concatenate([sums[:, : lags + 1], sums[:, size - lags :]], axis=1)
        results[0, some] = np.abs(near, out=near).max(axis=1)
    return results


@summing_kernel
def _normalise(samples: NDArray, starts: NDArray, n: int, rows: NDArray) -> None:
    """Each window with its mean removed and a norm of 1, or zeros if it is flat."""
    for window in range(len(starts)):
        x, row = samples[starts[window] :], rows[window]
        level, total, energy = x[0], 0.0, 0.0
        for i in range(n):
            row[i] = x[i] - level
            total += row[i]
        for i in range(n):
            row[i] -= total / n
            energy += row[i] * row[i]
        scale = 1 / math.sqrt(energy) if energy > n * FLAT_VARIANCE else 0.0
        for i in range(n):
            row[i] *= scale


@kernel
def _multiply(spectra: NDArray, own: NDArray, reference: NDArray, products: NDArray) -> None:
    for pair in range(len(own)):
        x, y, product = spectra[own[pair]], spectra[reference[pair]], products[pair]
        for i in range(len(product)):
            product[i] = x[i] * y[i].conjugate()


def _against_zero(windows: Windows) -> NDArray[np.float64]:
    return np.zeros((1, len(windows)))


FEATURES = (
    Feature(
        "MC4",
        "Cross-correlation index",
        "Mutual information and correlation",
        "max over lags k of |Σ xᵢ yᵢ₊ₖ| / √(Σx² Σy²), with the means of x and y removed",
        "",
        Computation(cross_correlation, linear_ns=13.0, against_zero=_against_zero),
        ours="Lags within ±0.5 s by default; 0 against a flat reference.",
    ),
)
