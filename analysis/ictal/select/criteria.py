"""Ways to put columns in order. All take standardised values, shaped (windows, columns)."""

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.utils.extmath import randomized_svd

Values = NDArray[np.float64]
Classes = NDArray[np.bool_]

_RIDGE = 1e-6  # Keeps a covariance invertible when columns repeat each other.


def _contrast(values: Values, ictal: Classes) -> tuple[Values, Values]:
    """The difference of the class means, and the values less their class's mean."""
    means = np.stack([values[~ictal].mean(axis=0), values[ictal].mean(axis=0)])
    return means[1] - means[0], values - means[ictal.astype(int)]


def separation(values: Values, ictal: Classes) -> Values:
    """The squared Mahalanobis distance between the classes in each column alone."""
    difference, within = _contrast(values, ictal)
    return difference**2 / ((within**2).mean(axis=0) + _RIDGE)


def welch(values: Values, ictal: Classes) -> tuple[Values, Values]:
    """The size of Welch's t in each column, and its two-sided p-value."""
    sides = [values[ictal], values[~ictal]]
    freedom = [max(len(side) - 1, 1) for side in sides]
    errors = [side.var(axis=0) / n + _RIDGE**2 for side, n in zip(sides, freedom, strict=True)]
    t = np.abs(sides[0].mean(axis=0) - sides[1].mean(axis=0)) / np.sqrt(errors[0] + errors[1])
    degrees = (errors[0] + errors[1]) ** 2 / (
        errors[0] ** 2 / freedom[0] + errors[1] ** 2 / freedom[1]
    )
    return t, 2 * stats.t.sf(t, degrees)


def loadings(values: Values) -> Values:
    """The size of each column's weight in the first two principal components: (2, columns)."""
    components = randomized_svd(values, min(2, *values.shape), n_iter=7, random_state=0)[2]
    return np.abs(components[[0, -1]])


def forward_order(values: Values, ictal: Classes, count: int, max_correlation: float) -> list[int]:
    """Add the column that most widens the Mahalanobis distance between the classes, in turn."""
    difference, within = _contrast(values, ictal)
    order: list[int] = []
    allowed = np.ones(values.shape[1], dtype=bool)
    while allowed.any() and len(order) < count:
        spread = (within**2).mean(axis=0) + _RIDGE
        best = int(np.argmax(np.where(allowed, difference**2 / spread, -1)))
        order.append(best)
        allowed &= _unlike(values, best, max_correlation)
        slopes = within[:, best] @ within / len(within) / spread[best]
        within = within - np.outer(within[:, best], slopes)
        difference = difference - difference[best] * slopes
    return order


def backward_order(values: Values, ictal: Classes) -> list[int]:
    """Drop the column whose loss least narrows the Mahalanobis distance; survivors come first."""
    difference, within = _contrast(values, ictal)
    precision = np.linalg.inv(within.T @ within / len(within) + _RIDGE * np.eye(len(difference)))
    remaining, dropped = list(range(len(difference))), []
    while remaining:
        worst = int(np.argmin((precision @ difference) ** 2 / np.diag(precision)))
        dropped.append(remaining.pop(worst))
        precision = (
            precision - np.outer(precision[worst], precision[worst]) / precision[worst, worst]
        )
        precision = np.delete(np.delete(precision, worst, axis=0), worst, axis=1)
        difference = np.delete(difference, worst)
    return dropped[::-1]


def gram_schmidt_order(
    values: Values, ictal: Classes, count: int, max_correlation: float
) -> list[int]:
    """Take the column most in line with the class, project it out of the others, and repeat."""
    target, rest = ictal - ictal.mean(), values
    order: list[int] = []
    allowed = np.ones(values.shape[1], dtype=bool)
    while allowed.any() and len(order) < count:
        lengths = (rest**2).sum(axis=0) + _RIDGE * len(rest)
        best = int(np.argmax(np.where(allowed, (target @ rest) ** 2 / lengths, -1)))
        order.append(best)
        allowed &= _unlike(values, best, max_correlation)
        rest = rest - np.outer(rest[:, best], rest[:, best] @ rest / lengths[best])
    return order


def uncorrelated(values: Values, order: NDArray, count: int, max_correlation: float) -> list[int]:
    """The first ``count`` columns of an order, passing over those too like one already taken."""
    kept: list[int] = []
    allowed = np.ones(values.shape[1], dtype=bool)
    for column in order:
        if allowed[column] and len(kept) < count:
            kept.append(int(column))
            allowed &= _unlike(values, column, max_correlation)
    return kept


def _unlike(values: Values, column: int, max_correlation: float) -> Classes:
    correlation = np.minimum(np.abs(values[:, column] @ values) / len(values), 1)
    unlike = correlation <= max_correlation
    unlike[column] = False
    return unlike
