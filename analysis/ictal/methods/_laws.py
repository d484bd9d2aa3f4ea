"""Statistics for wavelet coefficients: how well four laws fit them, and a Bayes factor."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from ictal.features import fit_ggd

Values = NDArray[np.float64]
LAWS = ("Generalized Gaussian", "Logistic", "Student's t", "α-stable")

_STEP = 0.02
_FREQUENCIES = np.arange(_STEP / 2, 45, _STEP)
_PLACES = np.sinh(np.linspace(0, np.arcsinh(60), 200))
_LEAST_ALPHA = 0.8  # Below it, the characteristic function has not died out by the last frequency.


def goodness_of_fit(sample: Values) -> Values:
    """Kolmogorov–Smirnov and Cramér–von Mises distances to each of ``LAWS``, shaped (laws, 2).

    Each law is centred on zero and fitted by maximum likelihood.
    """
    sample = sample / sample.std()
    scale, shape = fit_ggd(sample)
    with np.errstate(all="ignore"):
        cdfs: list[Callable[[Values], Values]] = [
            stats.gennorm(shape, scale=scale).cdf,
            stats.logistic(*stats.logistic.fit(sample, floc=0)).cdf,
            stats.t(*stats.t.fit(sample, 5, floc=0, scale=0.8)).cdf,
            partial(stable_cdf, *fit_stable(sample)),
        ]
        return np.array(
            [
                [
                    stats.ks_1samp(sample, cdf, method="asymp").statistic,
                    stats.cramervonmises(sample, cdf).statistic,
                ]
                for cdf in cdfs
            ]
        )


def fit_stable(sample: Values) -> tuple[float, float]:
    """α and the scale of a symmetric stable law. scipy's own fit takes minutes."""
    sizes = np.abs(sample)

    def surprise(guess: Values) -> float:
        alpha, scale = guess[0], np.exp(guess[1])
        density = _waves()[0] @ np.exp(-(_FREQUENCIES**alpha))
        logs = np.interp(sizes / scale, _PLACES, np.log(np.maximum(density, 1e-15)))
        tails = (alpha + 1) * np.log(np.maximum(sizes / scale / _PLACES[-1], 1))
        return float(guess[1] - (logs - tails).mean())

    start = [1.6, np.log(np.median(sizes) or sizes.mean())]
    alpha, log_scale = optimize.minimize(
        surprise, start, method="SLSQP", bounds=[(_LEAST_ALPHA, 2), (start[1] - 5, start[1] + 5)]
    ).x
    return float(alpha), float(np.exp(log_scale))


def stable_cdf(alpha: float, scale: float, values: Values) -> Values:
    """A symmetric stable law's distribution function, by inverting its characteristic function."""
    above_half = _waves()[1] @ np.exp(-(_FREQUENCIES**alpha))
    return 0.5 + np.sign(values) * np.interp(np.abs(values) / scale, _PLACES, above_half)


@cache
def _waves() -> tuple[Values, Values]:
    phases = np.outer(_PLACES, _FREQUENCIES)
    return np.cos(phases) * _STEP / np.pi, np.sin(phases) / _FREQUENCIES * _STEP / np.pi


def log10_bayes_factor(t: float, count: int, level: float = 0.05) -> float:
    """For a difference between two groups of ``count`` members in all.

    It is that of the uniformly most powerful Bayesian test that rejects when a two-sided t-test
    at ``level`` does.
    """
    freedom = count - 2
    critical = stats.t.isf(level / 2, freedom)
    return float(count / 2 * np.log10((freedom + t**2) / (freedom + (abs(t) - critical) ** 2)))
