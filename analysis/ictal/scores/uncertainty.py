"""95% intervals."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv

DRAWS = 1000


def resample_people(people: Sequence[str]) -> NDArray[np.float64]:
    """How often each patient is drawn in each bootstrap sample, as (draws, patients).

    ``people`` names each patient's person: patients who are one person are drawn together.
    """
    names, person = np.unique(people, return_inverse=True)
    chances = np.full(len(names), 1 / len(names))
    return np.random.default_rng(0).multinomial(len(names), chances, DRAWS)[:, person].astype(float)


def central_interval(draws: NDArray[np.float64]) -> list[float] | None:
    """The middle 95% of the bootstrap samples in which the figure is defined."""
    defined = draws[np.isfinite(draws)]
    return np.quantile(defined, [0.025, 0.975]).tolist() if len(defined) else None


def interval_of(
    statistic: str, values: Sequence[float | None], people: Sequence[str]
) -> list[float] | None:
    """The bootstrap interval of the ``"mean"`` or ``"median"`` of values that belong to people."""
    known = sorted((v, p) for v, p in zip(values, people, strict=True) if v is not None)
    if len({person for _, person in known}) < 2:
        return None
    ordered = np.array([value for value, _ in known])
    weights = resample_people([person for _, person in known])
    if statistic == "mean":
        return central_interval(weights @ ordered / weights.sum(axis=1))
    below = weights.cumsum(axis=1)
    half = below[:, -1:] / 2
    return central_interval((ordered[(below < half).sum(1)] + ordered[(below <= half).sum(1)]) / 2)


def poisson_interval(counts: ArrayLike, days: ArrayLike) -> list[float]:
    """The interval of the mean of several patients' daily rates.

    This is Fay and Feuer's gamma interval for a weighted sum of Poisson counts. For one patient
    it is the exact Poisson interval.
    """
    counts, days = np.asarray(counts, dtype=float), np.asarray(days, dtype=float)
    weights = 1 / days / len(days)
    rate, variance, step = weights @ counts, weights**2 @ counts, weights.max()

    def quantile(mean: float, spread: float, level: float) -> float:
        return float(gammaincinv(mean**2 / spread, level) * spread / mean) if mean else 0.0

    return [quantile(rate, variance, 0.025), quantile(rate + step, variance + step**2, 0.975)]
