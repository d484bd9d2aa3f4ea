"""The zero-mean generalized Gaussian, with density ∝ exp(−|x / σ|^τ), by maximum likelihood."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ictal.compiled import kernel, summing_kernel
from ictal.errors import InputError
from ictal.features.batch import FLAT_VARIANCE, Windows, portions
from ictal.features.definition import Computation, Feature
from ictal.features.wavelets import decompose

WAVELET_BANDS = ("db4-delta", "db4-theta", "db4-alpha", "db4-beta", "db4-gamma")
_DELTA_TOP_HZ = 4
_MIN_RATE_HZ = 91  # below it, gamma would be a level that does not exist
_MIN_SHAPE, _MAX_SHAPE = 0.1, 20.0
_MAX_STEPS = 50
_LAST_STEP = 1e-3  # Newton's error after a step is about that step squared


def fit_ggd(samples: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Fit a zero-mean generalized Gaussian along the last axis of (..., samples).

    Returns
    -------
    scale : σ, in the samples' unit; 0 where all are zero.
    shape : τ, kept within 0.1 to 20; 2 is Gaussian, 1 is Laplacian.
    """
    values = np.array(samples, dtype=np.float64, ndmin=1)
    if not values.shape[-1] or not np.isfinite(values).all():
        raise InputError("A generalized Gaussian needs at least one sample, and all finite.")
    scale, shape, _ = _fit_rows(values.reshape(-1, values.shape[-1]))
    return scale.reshape(values.shape[:-1])[()], shape.reshape(values.shape[:-1])[()]


def wavelet_bands(samples: ArrayLike, rate_hz: float) -> dict[str, NDArray[np.float64]]:
    """The db4 coefficients of one window (channels, samples), pooled, for each of
    ``WAVELET_BANDS``: what WG1 to WG3 are fitted to."""
    if rate_hz < _MIN_RATE_HZ:
        raise InputError(f"The wavelet bands need at least {_MIN_RATE_HZ} Hz, not {rate_hz:g} Hz.")
    bands = _bands(np.array(samples, dtype=np.float64, ndmin=2, order="C"), rate_hz)
    return {name: band.ravel() for name, band in zip(WAVELET_BANDS, bands, strict=True)}


def per_channel(windows: Windows) -> NDArray[np.float64]:
    return windows.map_rows(_fit_rows)


def pooled(windows: Windows) -> NDArray[np.float64]:
    moments = np.arange(len(windows)).reshape(windows.n_channels, -1).T
    results = np.empty((3, len(WAVELET_BANDS), len(moments)))
    for some in portions(len(moments), windows.n_channels * windows.length):
        for band, rows in enumerate(_bands(windows.rows(moments[some].ravel()), windows.rate_hz)):
            results[:, band, some] = _fit_rows(rows.reshape(len(moments[some]), -1))
    return results


def _bands(rows: NDArray[np.float64], rate_hz: float) -> list[NDArray[np.float64]]:
    levels = round(math.log2(rate_hz / 2 / _DELTA_TOP_HZ))
    return decompose(rows, levels)[: len(WAVELET_BANDS)]


def _fit_rows(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """σ, τ and ν of each row, shaped (3, rows). The rows are overwritten."""
    sizes = np.abs(rows, out=rows)
    largest = sizes.max(axis=1)
    alive = largest > math.sqrt(FLAT_VARIANCE)
    sizes /= np.where(alive, largest, np.inf)[:, np.newaxis]
    mean_square = np.einsum("ij,ij->i", sizes, sizes) / sizes.shape[1]
    ratio = sizes.mean(axis=1) ** 2 / np.where(alive, mean_square, 1)
    shape = np.where(alive, np.interp(ratio, _MOMENT_RATIOS, _SHAPES), 2.0)
    logs = np.log(np.maximum(sizes, 1e-300, out=sizes), out=sizes)
    scale = np.zeros(len(rows))
    _newton(logs, alive, np.empty(logs.shape[1], dtype=np.int64), scale, shape)
    scale *= largest
    variance = scale**2 * np.exp(special.gammaln(3 / shape) - special.gammaln(1 / shape))
    return np.array([scale, shape, variance])


@kernel
def _newton(
    logs: NDArray, alive: NDArray, scratch: NDArray, scale: NDArray, shape: NDArray
) -> None:
    """Newton–Raphson in ln τ on the likelihood with σ solved for, kept inside a bracket."""
    for row in range(len(logs)):
        if not alive[row]:
            continue
        tau, low, high = shape[row], 0.0, np.inf
        for _ in range(_MAX_STEPS):
            power, first, second = _power_moments(logs[row], tau, scratch)
            digamma, trigamma = _polygammas(1 / tau)
            score = 1 + (digamma + math.log(tau * power)) / tau - first
            slope = (1 - digamma - math.log(tau * power) - trigamma / tau) / tau + first
            slope -= tau * second
            low, high = (tau, high) if score > 0 else (low, tau)
            step = min(max(-score / slope, -1.0), 1.0) if slope < 0 else math.copysign(1.0, score)
            proposal = tau * math.exp(step)
            if not low <= proposal <= high:
                proposal = math.sqrt(low * high)
            change = min(max(proposal, _MIN_SHAPE), _MAX_SHAPE) - tau
            tau += change
            power *= math.exp(change * (first + change * second / 2))
            if abs(change) < _LAST_STEP * tau:
                break
        scale[row], shape[row] = (tau * power) ** (1 / tau), tau


@summing_kernel
def _power_moments(logs: NDArray, tau: float, scratch: NDArray) -> tuple[float, float, float]:
    """The mean of |x|^τ, and the mean and variance of ln |x| weighted by it.

    numba's ``exp`` is not vectorised, so this builds 2^k from its bits and adds a short series.
    """
    twos, factor = scratch.view(np.float64), tau / math.log(2)
    for i in range(len(logs)):
        scratch[i] = np.int64(np.int32(np.rint(max(factor * logs[i], -200.0))) + 1023) << 52
    total = first = second = 0.0
    for i in range(len(logs)):
        exponent = max(factor * logs[i], -200.0)
        rest, power = exponent - np.rint(exponent), 0.0
        for coefficient in _SERIES:
            power = power * rest + coefficient
        power *= twos[i]
        total += power
        first += power * logs[i]
        second += power * logs[i] * logs[i]
    return total / len(logs), first / total, second / total - (first / total) ** 2


@kernel
def _polygammas(x: float) -> tuple[float, float]:
    """ψ(x) and ψ′(x), by recurrence up to 10 and their asymptotic series."""
    digamma = trigamma = 0.0
    while x < 10:
        digamma -= 1 / x
        trigamma += 1 / (x * x)
        x += 1
    s = 1 / (x * x)
    digamma += math.log(x) - 0.5 / x - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)))
    trigamma += (1 + 0.5 / x + s * (1 / 6 - s * (1 / 30 - s / 42))) / x
    return digamma, trigamma


_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(9, -1, -1))
_SHAPES = np.geomspace(_MIN_SHAPE, _MAX_SHAPE, 200)
_MOMENT_RATIOS = special.gamma(2 / _SHAPES) ** 2 / (
    special.gamma(1 / _SHAPES) * special.gamma(3 / _SHAPES)
)
_PARAMETERS = (
    ("scale σ", "σ of the density ∝ exp(−|{0} / σ|^τ) most likely to give {1}", "µV"),
    ("shape τ", "τ of the density ∝ exp(−|{0} / σ|^τ) most likely to give {1}", ""),
    ("variance ν", "σ² Γ(3/τ) / Γ(1/τ), with σ and τ fitted to {1}", "µV²"),
)


def _family(prefix: str, title: str, computation: Computation, *fitted: str) -> list[Feature]:
    return [
        Feature(
            f"{prefix}{part + 1}",
            f"{title} {name}",
            "Generalized Gaussian",
            formula.format(*fitted),
            unit,
            computation,
            part,
            ours="τ is kept within 0.1 to 20.",
            flat="σ = ν = 0 and τ = 2 for zeros; τ = 20 for any other constant",
        )
        for part, (name, formula, unit) in enumerate(_PARAMETERS)
    ]


FEATURES = (
    *_family("GG", "Generalized Gaussian", Computation(per_channel, 9.0), "x", "the window"),
    *_family(
        "WG",
        "Pooled wavelet",
        Computation(pooled, 12.0, min_rate_hz=_MIN_RATE_HZ, pooled_bands=WAVELET_BANDS),
        "c",
        "all channels' db4 coefficients c in one wavelet band",
    ),
)
