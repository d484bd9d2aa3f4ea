"""A fitted classifier with its scaling and calibration: plain arrays and one estimator."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from ictal.balance import Balanced, Balancing
from ictal.classify.committees import Committee, GuidedAndFreeTrees, Member
from ictal.classify.estimators import own_score
from ictal.classify.kinds import ClassifierKind, Setting
from ictal.classify.network import PoolingNetworks
from ictal.examples import Examples

_MAX_DEVIATIONS = 10.0  # One artefact must not swamp a distance or a polynomial.
_MIN_SLOPE = 0.25
_LEVELLING_ROWS = 300
_ROWS_AT_ONCE = 2_048  # A polynomial or a kernel makes each row thousands of values wide.


@dataclass(frozen=True)
class Calibration:
    """Turns a classifier's margin into the chance of a seizure if both classes were as common.

    That puts the scores of different folds and classifiers on one scale.
    """

    slope: float = 1.0
    intercept: float = 0.0

    @classmethod
    def fit(cls, margins: NDArray[np.float64], ictal: NDArray[np.bool_]) -> "Calibration":
        """Platt's method on held-out margins. The slope stays positive, so no order is lost."""
        middle, spread = _middle_and_spread(margins, ictal)
        standard = np.clip((margins - middle) / spread, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
        line = LogisticRegression(class_weight="balanced").fit(standard[:, None], ictal)
        slope, intercept = line.coef_[0, 0], line.intercept_[0]
        if slope < _MIN_SLOPE:
            slope, intercept = _MIN_SLOPE, 0.0
        return cls(float(slope / spread), float(intercept - slope * middle / spread))

    def __call__(self, margins: NDArray[np.float64]) -> NDArray[np.float64]:
        return expit(self.slope * margins + self.intercept)


@dataclass(frozen=True)
class Model:
    """Scores windows from the columns that it names.

    Attributes
    ----------
    centre, spread : Per column; ``None`` where the estimator takes the values as they are.
    middle, unit : The estimator's own score midway between its training classes, and its spread.
        They give all models' margins one scale, so that folds can be pooled.
    converged : False if the estimator stopped at its limit of iterations.
    """

    columns: tuple[str, ...]
    centre: NDArray[np.float64] | None
    spread: NDArray[np.float64] | None
    estimator: BaseEstimator
    middle: float = 0.0
    unit: float = 1.0
    converged: bool = True
    calibration: Calibration = field(default_factory=Calibration)

    def margin(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """The uncalibrated score, higher for a seizure, of values shaped (windows, columns)."""
        firsts = range(0, len(values), _ROWS_AT_ONCE)
        parts = (
            own_score(
                self.estimator,
                _standardise(values[first : first + _ROWS_AT_ONCE], self.centre, self.spread),
            )
            for first in firsts
        )
        return self.levelled(np.concatenate([np.empty(0), *parts]))

    def levelled(self, own_scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """The margins that the estimator's own scores stand for."""
        return (own_scores - self.middle) / self.unit

    def joined(self, other: "Model") -> "Model":
        """The mean of two models' margins. Both take the same columns, unscaled."""
        columns, both = np.arange(len(self.columns)), (self, other)
        members = [Member(each.estimator, 0.5 / each.unit, columns) for each in both]
        bias = -sum(0.5 * each.middle / each.unit for each in both)
        return Model(self.columns, None, None, Committee.of(members, bias))

    def score(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """Calibrated scores from 0 to 1, of values shaped (windows, columns)."""
        return self.calibration(self.margin(values))


@dataclass(frozen=True)
class Learner:
    """Scaled and balanced windows, on which any of a classifier's settings can be fitted."""

    classifier: ClassifierKind
    columns: tuple[str, ...]
    centre: NDArray[np.float64] | None
    spread: NDArray[np.float64] | None
    windows: Balanced
    seed: int
    rising: tuple[int, ...]
    channels: int = 0

    @classmethod
    def prepare(
        cls, examples: Examples, classifier: ClassifierKind, balancing: Balancing, seed: int
    ) -> "Learner":
        examples = examples.at_most(classifier.max_windows // 2, seed)
        centre = spread = None
        if classifier.scaled:
            centre = examples.values.mean(axis=0, dtype=np.float64)
            spread = examples.values.std(axis=0, dtype=np.float64)
            spread[spread <= 1e-12 * np.abs(centre)] = 1.0
        values = _standardise(examples.values, centre, spread)
        windows = balancing.apply(values, examples.ictal, seed)
        rising = tuple(n for n, name in enumerate(examples.columns) if name in examples.rising)
        return cls(
            classifier, examples.columns, centre, spread, windows, seed, rising, examples.channels
        )

    def fit(self, setting: Setting) -> Model:
        values, ictal = self.windows.values, self.windows.ictal
        estimator = self.classifier.build(setting, (len(values), values.shape[1]), self.seed)
        if len(values) < 3 or not np.ptp(values, axis=0).any():
            estimator = DummyClassifier()  # Flat signal: there is nothing to learn.
        if isinstance(estimator, GuidedAndFreeTrees):
            estimator.set_params(rising=self.rising)
        if isinstance(estimator, PoolingNetworks):
            estimator.set_params(channels=self.channels)
        weighting = self._weighting(estimator)
        with warnings.catch_warnings(record=True) as caught:
            # Tiny folds make estimators chatty; only a fit that was cut short matters to the user.
            warnings.simplefilter("always")
            estimator.fit(values, ictal, **weighting)
        converged = not any(issubclass(item.category, ConvergenceWarning) for item in caught)
        if isinstance(estimator, PoolingNetworks):  # Its log-odds are on one scale already.
            return Model(self.columns, self.centre, self.spread, estimator)
        sides = np.flatnonzero(ictal), np.flatnonzero(~ictal)
        some = np.concatenate([rows[:: 1 + len(rows) // _LEVELLING_ROWS] for rows in sides])
        middle, unit = _middle_and_spread(own_score(estimator, values[some]), ictal[some])
        return Model(self.columns, self.centre, self.spread, estimator, middle, unit, converged)

    def _weighting(self, estimator: BaseEstimator) -> dict[str, NDArray[np.float64]]:
        """Votes and density ratios take no weights: calibration evens out their classes."""
        weights = self.windows.weights
        if weights is None:
            return {}
        if isinstance(estimator, LinearDiscriminantAnalysis):
            estimator.set_params(priors=[0.5, 0.5])
        if isinstance(estimator, Pipeline):
            return {f"{estimator.steps[-1][0]}__sample_weight": weights}
        return {"sample_weight": weights} if has_fit_parameter(estimator, "sample_weight") else {}


def _middle_and_spread(
    scores: NDArray[np.float64], ictal: NDArray[np.bool_]
) -> tuple[float, float]:
    middle = (np.median(scores[ictal]) + np.median(scores[~ictal])) / 2
    # Log density ratios have tails so long that a standard deviation would describe only them.
    spread = np.quantile(np.abs(scores - middle), 0.75) or scores.std()
    return float(middle), float(spread) if spread > 1e-9 else 1.0


def _standardise(
    values: NDArray[np.floating], centre: NDArray | None, spread: NDArray | None
) -> NDArray[np.floating]:
    if centre is None or spread is None:
        return values
    return np.clip((values - centre) / spread, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
