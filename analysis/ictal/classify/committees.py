"""Weighted sums of boosted trees."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.ensemble import HistGradientBoostingClassifier

from ictal.classify.estimators import own_score

_GUIDED_COLUMNS, _FREE_COLUMNS = 0.05, 0.2  # The share that each split may choose from.
_ROWS_FOR_A_SPREAD = 2_000
_ROWS_TO_A_LEAF = 300


class Member(NamedTuple):
    estimator: Any
    weight: float
    columns: NDArray[np.intp]


class Committee(BaseEstimator):
    """Fitted estimators, each on its own columns, whose scores are added up."""

    members_: tuple[Member, ...]
    bias_ = 0.0

    @classmethod
    def of(cls, members: Sequence[Member], bias: float) -> Self:
        committee = cls()
        committee.members_, committee.bias_ = tuple(members), bias
        return committee

    def decision_function(self, values: NDArray) -> NDArray[np.float64]:
        votes = [m.weight * own_score(m.estimator, values[:, m.columns]) for m in self.members_]
        return np.sum(votes, axis=0) + self.bias_


class GuidedAndFreeTrees(Committee):
    """Two sets of boosted trees with an equal say.

    The guided set sees only the ``rising`` columns, and its score can only rise with each, so it
    cannot learn a patient's quirks. The free set sees every column, and can learn what an
    artefact looks like. With no rising column there is only the free set.
    """

    def __init__(
        self,
        trees: int = 200,
        learning_rate: float = 0.05,
        leaves: int = 8,
        rising: Sequence[int] = (),
        seed: int = 0,
    ) -> None:
        self.trees = trees
        self.learning_rate = learning_rate
        self.leaves = leaves
        self.rising = rising
        self.seed = seed

    def fit(
        self, values: NDArray, ictal: NDArray[np.bool_], sample_weight: NDArray | None = None
    ) -> Self:
        if sample_weight is not None:
            # Weights would make scikit-learn's binning take several times as long as the trees.
            edges = np.cumsum(sample_weight) / sample_weight.sum()
            drawn = np.searchsorted(edges, (np.arange(len(values)) + 0.5) / len(values))
            values, ictal = values[drawn], ictal[drawn]
        self.feature_importances_ = np.zeros(values.shape[1])
        members = [self._grow(values, ictal, np.arange(values.shape[1]), is_guided=False)]
        if len(self.rising):
            members.append(self._grow(values, ictal, np.array(self.rising), is_guided=True))
        self.members_ = tuple(members)
        return self

    def _grow(
        self, values: NDArray, ictal: NDArray[np.bool_], columns: NDArray[np.intp], is_guided: bool
    ) -> Member:
        own = values[:, columns]
        trees = HistGradientBoostingClassifier(
            learning_rate=self.learning_rate,
            max_iter=max(self.trees // 2, 1) if is_guided else self.trees,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=min(max(len(own) // _ROWS_TO_A_LEAF, 2), 40),
            max_features=_GUIDED_COLUMNS if is_guided else _FREE_COLUMNS,
            monotonic_cst=[int(is_guided)] * len(columns),
            l2_regularization=10,
            max_bins=63,
            early_stopping=False,  # It would validate on windows that overlap the training ones.
            random_state=self.seed,
        ).fit(own, ictal)
        nodes = np.concatenate([tree.nodes for (tree,) in trees._predictors])
        splits = nodes[nodes["is_leaf"] == 0]
        gains = np.bincount(splits["feature_idx"], splits["gain"], minlength=len(columns))
        self.feature_importances_[columns] += gains / (gains.sum() or 1)
        spread = trees.decision_function(own[:: 1 + len(own) // _ROWS_FOR_A_SPREAD]).std()
        return Member(trees, 1 / spread if spread > 1e-9 else 0.0, columns)
