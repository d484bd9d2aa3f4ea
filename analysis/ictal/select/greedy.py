"""Rank features singly, then add them for as long as a tree gets better on held-out windows."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field
from sklearn.tree import DecisionTreeClassifier

from ictal.examples import Examples
from ictal.parameters import Parameters
from ictal.progress import Progress, portion
from ictal.select.base import Choice, best_first

_LEAVES = 8
_FOLDS = 3


class Greedy(Parameters):
    """Rank features singly, then add each one that makes a small tree better on held-out folds."""

    model_config = ConfigDict(title="Greedy search")
    kind: Literal["greedy"] = "greedy"
    max_features: int = Field(
        10, ge=1, le=200, title="Most features", description="The search stops at this many."
    )
    patience: int = Field(
        25,
        ge=1,
        le=2_000,
        title="Patience",
        description="The search stops after this many features in a row that do not help.",
    )
    depth: int = Field(
        6, ge=1, le=30, title="Depth of the judging tree", description="Splits from root to leaf."
    )

    def choose(self, examples: Examples, progress: Progress) -> Choice:
        fold = examples.fold % _FOLDS
        candidates = _rank_singly(examples, fold, portion(progress, 0, 0.5))
        kept: list[int] = []
        best, failures = -1.0, 0
        for column in candidates:
            progress(0.5 + 0.5 * len(kept) / self.max_features, "Adding features one by one")
            accuracy = self._accuracy(
                examples.values[:, np.array([*kept, column])], examples.ictal, fold
            )
            if accuracy > best:
                kept, best, failures = [*kept, column], accuracy, 0
            else:
                failures += 1
            if failures >= self.patience or len(kept) >= self.max_features:
                break
        notice = (
            f"The greedy search was bounded at {self.max_features} features, or {self.patience} "
            f"in a row that did not help, judged on {_FOLDS} inner folds."
        )
        return Choice(np.array(kept), (notice,))

    def _accuracy(self, values: NDArray, ictal: NDArray[np.bool_], fold: NDArray) -> float:
        correct = 0
        for number in np.unique(fold):
            held = fold == number
            if not held.all():
                tree = DecisionTreeClassifier(
                    max_depth=self.depth, class_weight="balanced", random_state=0
                )
                tree.fit(values[~held], ictal[~held])
                correct += (tree.predict(values[held]) == ictal[held]).sum()
        return correct / len(ictal)


def _rank_singly(examples: Examples, fold: NDArray, progress: Progress) -> list[int]:
    """Order columns by the held-out accuracy of a one-column tree with equally full leaves.

    A column that sorts the windows into the same leaves as an earlier one (its logarithm, say)
    offers a tree nothing new, and is left out.
    """
    cuts = np.arange(1, _LEAVES) * len(examples) // _LEAVES
    cell = (fold * 2 + examples.ictal) * _LEAVES
    accuracy = np.full(len(examples.columns), -1.0)
    seen = set()
    for position in range(len(accuracy)):
        if position % 128 == 0:
            progress(position / len(accuracy), "Ranking features singly")
        column = np.ascontiguousarray(examples.values[:, position])
        leaf = (column >= np.sort(column)[cuts, None]).sum(axis=0, dtype=np.uint8)
        if leaf.tobytes() in seen:
            continue
        seen.add(leaf.tobytes())
        held = np.bincount(cell + leaf, minlength=_FOLDS * 2 * _LEAVES).reshape(_FOLDS, 2, _LEAVES)
        learnt = held.sum(axis=0) - held
        shares = learnt / np.maximum(learnt.sum(axis=2, keepdims=True), 1)
        accuracy[position] = np.where(shares[:, 1] > shares[:, 0], held[:, 1], held[:, 0]).sum()
    return [int(position) for position in best_first(accuracy) if accuracy[position] >= 0]
