"""The two-class estimators that scikit-learn lacks, with its interface."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import pairwise_distances_chunked, roc_auc_score
from sklearn.utils.extmath import fast_logdet


def own_score(estimator: BaseEstimator, values: NDArray[np.floating]) -> NDArray[np.float64]:
    """What any estimator gives (windows, columns), higher for the True class."""
    if hasattr(estimator, "decision_function"):
        return estimator.decision_function(values)
    if hasattr(estimator, "predict_joint_log_proba"):
        return np.diff(estimator.predict_joint_log_proba(values))[:, 0]
    return estimator.predict_proba(values)[:, 1]


class _TwoClasses(ClassifierMixin, BaseEstimator):
    """Classes are False and True; a positive ``decision_function`` means True."""

    def predict(self, values: NDArray) -> NDArray[np.bool_]:
        return self.decision_function(values) > 0


class ParzenClassifier(_TwoClasses):
    """The log ratio of two Gaussian kernel densities. ``width`` is a multiple of Scott's rule."""

    def __init__(self, width: float = 1.0) -> None:
        self.width = width

    def fit(self, values: NDArray, ictal: NDArray[np.bool_]) -> Self:
        self.rows_, self.ictal_ = values, ictal
        self.bandwidth_ = self.width * len(values) ** (-1 / (values.shape[1] + 4))
        return self

    def decision_function(self, values: NDArray) -> NDArray[np.float64]:
        return self._log_density(values, self.ictal_) - self._log_density(values, ~self.ictal_)

    def _log_density(self, values: NDArray, members: NDArray[np.bool_]) -> NDArray[np.float64]:
        chunks = pairwise_distances_chunked(values, self.rows_[members], working_memory=32)
        sums = [logsumexp(-0.5 * (chunk / self.bandwidth_) ** 2, axis=1) for chunk in chunks]
        return np.concatenate(sums) - np.log(members.sum())


class NormalClassifier(_TwoClasses):
    """The log ratio of two normal densities, each with its own covariance.

    Unlike scikit-learn's quadratic discriminant, it also fits a class with fewer windows than
    columns: each covariance is shrunk towards the identity, which suits standardised values.
    """

    def __init__(self, shrinkage: float = 0.01) -> None:
        self.shrinkage = shrinkage

    def fit(self, values: NDArray, ictal: NDArray[np.bool_]) -> Self:
        sides = [values[~ictal], values[ictal]]
        identity = np.eye(values.shape[1])
        covariances = [
            (1 - self.shrinkage) * np.cov(side.T, ddof=0) + self.shrinkage * identity
            for side in sides
        ]
        self.means_ = np.stack([side.mean(axis=0) for side in sides])
        self.precisions_ = np.linalg.inv(covariances)
        self.log_volumes_ = np.array([fast_logdet(covariance) for covariance in covariances])
        return self

    def decision_function(self, values: NDArray) -> NDArray[np.float64]:
        offsets = values - self.means_[:, None]
        surprise = (offsets @ self.precisions_ * offsets).sum(axis=2) + self.log_volumes_[:, None]
        return (surprise[0] - surprise[1]) / 2


class ThresholdClassifier(_TwoClasses):
    """The one column whose high values best mark the True class, used as the score itself."""

    def fit(self, values: NDArray, ictal: NDArray[np.bool_]) -> Self:
        self.column_ = int(np.argmax([roc_auc_score(ictal, column) for column in values.T]))
        column = values[:, self.column_]
        self.middle_ = float(np.median(column[ictal]) + np.median(column[~ictal])) / 2
        return self

    def decision_function(self, values: NDArray) -> NDArray[np.float64]:
        return values[:, self.column_] - self.middle_
