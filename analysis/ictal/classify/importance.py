"""How much a fitted model relies on each of its columns."""

import numpy as np

from ictal.classify.model import Model
from ictal.examples import Examples
from ictal.select import information_gain


def importances(model: Model, balanced: Examples) -> dict[str, float]:
    """A tree's decrease of impurity, or the size of a linear model's standardised weights.

    Kernels and neighbours have no weight per column, so there it is the information gain on the
    ``balanced`` training windows.
    """
    estimator = model.estimator
    if hasattr(estimator, "feature_importances_"):
        weights = estimator.feature_importances_
    elif hasattr(estimator, "coef_"):
        weights = np.abs(estimator.coef_).ravel()
    else:
        weights = information_gain(balanced.values, balanced.ictal)
    return dict(zip(model.columns, np.maximum(weights, 0).tolist(), strict=True))
