"""From a fitted scikit-learn estimator to plain arrays. Only training comes here."""

from collections.abc import Sequence
from functools import singledispatch
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ictal.arrays import LARGEST
from ictal.classify.committees import Committee
from ictal.classify.estimators import NormalClassifier, ParzenClassifier, ThresholdClassifier
from ictal.classify.network import PoolingNetworks
from ictal.errors import InputError
from ictal.models.scorers import (
    LEAF,
    Bumps,
    Kernel,
    Linear,
    Neighbours,
    Networks,
    Normals,
    Products,
    Scorer,
    Trees,
)


@singledispatch
def scorer_of(estimator: Any, n_columns: int) -> Scorer:
    """The scorer that gives the estimator's own scores."""
    raise TypeError(f"A {type(estimator).__name__} cannot be written to a model file.")


@scorer_of.register
def _constant(estimator: DummyClassifier, n_columns: int) -> Scorer:
    return Linear(weights=np.zeros(n_columns), bias=estimator.class_prior_[1])


@scorer_of.register(LinearDiscriminantAnalysis)
@scorer_of.register(LogisticRegression)
def _linear(estimator: Any, n_columns: int) -> Scorer:
    return Linear(weights=estimator.coef_.ravel(), bias=estimator.intercept_.item())


@scorer_of.register
def _threshold(estimator: ThresholdClassifier, n_columns: int) -> Scorer:
    weights = (np.arange(n_columns) == estimator.column_).astype(float)
    return Linear(weights=weights, bias=-estimator.middle_)


@scorer_of.register
def _polynomial(estimator: Pipeline, n_columns: int) -> Scorer:
    powers, ridge = estimator[0].powers_, estimator[-1]
    factors = np.full((len(powers), powers.sum(axis=1).max()), n_columns, dtype=np.int32)
    for term, power in zip(factors, powers, strict=True):
        term[: power.sum()] = np.repeat(np.arange(n_columns), power)
    return Products(factors=factors, weights=ridge.coef_.ravel(), bias=ridge.intercept_.item())


@scorer_of.register
def _quadratic(estimator: NormalClassifier, n_columns: int) -> Scorer:
    other, ictal = estimator.log_volumes_
    precisions = estimator.precisions_.astype(np.float64)
    return Normals(means=estimator.means_, precisions=precisions, bias=(other - ictal) / 2)


@scorer_of.register
def _uncorrelated(estimator: GaussianNB, n_columns: int) -> Scorer:
    other, ictal = np.log(estimator.class_prior_) - np.log(estimator.var_).sum(axis=1) / 2
    precisions = np.asarray(1 / estimator.var_[:, np.newaxis], dtype=np.float64)
    return Normals(means=estimator.theta_, precisions=precisions, bias=ictal - other)


@scorer_of.register
def _support_vectors(estimator: SVC, n_columns: int) -> Scorer:
    order = _unrevealing(estimator.support_vectors_)
    return Kernel(
        rows=estimator.support_vectors_[order],
        weights=estimator.dual_coef_[0, order],
        bias=estimator.intercept_.item(),
        gamma=estimator.gamma,
        degree=None if estimator.kernel == "rbf" else estimator.degree,
    )


@scorer_of.register
def _neighbours(estimator: KNeighborsClassifier, n_columns: int) -> Scorer:
    order = _unrevealing(estimator._fit_X)
    ictal = estimator.classes_[estimator._y]
    return Neighbours(rows=estimator._fit_X[order], ictal=ictal[order], count=estimator.n_neighbors)


@scorer_of.register
def _parzen(estimator: ParzenClassifier, n_columns: int) -> Scorer:
    order = _unrevealing(estimator.rows_)
    return Bumps(
        rows=estimator.rows_[order], ictal=estimator.ictal_[order], bandwidth=estimator.bandwidth_
    )


@scorer_of.register
def _networks(estimator: PoolingNetworks, n_columns: int) -> Scorer:
    first, second, third, last = (
        np.array(layers, dtype=np.float64).swapaxes(1, 2)
        for layers in zip(*estimator.members_, strict=True)
    )
    return Networks(
        channels=estimator.channels,
        centre=estimator.centre_,
        spread=estimator.spread_,
        layers=(first, second, third, last),
    )


def _unrevealing(rows: NDArray[np.float64]) -> NDArray[np.intp]:
    """An order by value. The training order would show which rows are one patient's."""
    return np.lexsort(rows.T)


class _Nodes(NamedTuple):
    is_leaf: NDArray
    column: NDArray
    threshold: NDArray
    score: NDArray
    left: NDArray
    right: NDArray
    missing_left: NDArray


@scorer_of.register(DecisionTreeClassifier)
@scorer_of.register(RandomForestClassifier)
def _votes(estimator: Any, n_columns: int) -> Scorer:
    grown = [each.tree_ for each in getattr(estimator, "estimators_", [estimator])]
    trees = [
        _Nodes(
            tree.children_left == LEAF,
            tree.feature,
            tree.threshold,
            tree.value[:, 0, 1] / len(grown),
            tree.children_left,
            tree.children_right,
            tree.missing_go_to_left,
        )
        for tree in grown
    ]
    return _joined(trees, 0.0)


@scorer_of.register
def _boosted(estimator: HistGradientBoostingClassifier, n_columns: int) -> Scorer:
    fields = "is_leaf feature_idx num_threshold value left right missing_go_to_left".split()  # noqa: SIM905
    trees = [_Nodes(*(tree.nodes[name] for name in fields)) for (tree,) in estimator._predictors]
    return _joined(trees, estimator._baseline_prediction.item())


@scorer_of.register
def _exported(estimator: Trees, n_columns: int) -> Scorer:
    return estimator


@scorer_of.register
def _committee(estimator: Committee, n_columns: int) -> Scorer:
    trees, bias = [], estimator.bias_
    for member, weight, columns in estimator.members_:
        own = scorer_of(member, len(columns))
        if not isinstance(own, Trees):
            raise InputError("The signal is flat, so there is nothing to learn from it.")
        bias += weight * own.bias
        for root, stop in pairwise([*own.roots, len(own.column)]):
            column, value = own.column[root:stop], own.value[root:stop]
            children = own.left[root:stop] - root, own.right[root:stop] - root
            split = column == LEAF, columns[column], value, weight * value
            trees.append(_Nodes(*split, *children, own.missing_left[root:stop]))
    return _joined(trees, bias)


def _joined(trees: Sequence[_Nodes], bias: float) -> Trees:
    sizes = [len(tree.is_leaf) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes = _Nodes(*map(np.concatenate, zip(*trees, strict=True)))

    def inner(numbers: NDArray) -> NDArray[np.int32]:
        return np.where(nodes.is_leaf, LEAF, numbers.astype(np.int64)).astype(np.int32)

    return Trees(
        roots=roots.astype(np.int32),
        column=inner(nodes.column),
        # A split that only sets the missing values apart has an infinite threshold.
        value=np.where(nodes.is_leaf, nodes.score, nodes.threshold.clip(-LARGEST, LARGEST)),
        left=inner(nodes.left + np.repeat(roots, sizes)),
        right=inner(nodes.right + np.repeat(roots, sizes)),
        missing_left=nodes.missing_left.astype(bool),
        bias=bias,
    )
