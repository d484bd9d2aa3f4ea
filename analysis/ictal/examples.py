"""Labelled windows in memory: what selectors and classifiers learn from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Examples:
    """Training windows.

    Attributes
    ----------
    values : Shaped (windows, columns).
    ictal : Each window's class.
    fold : The inner fold that holds each window out.
    rising : The columns in which a higher value can only speak for a seizure.
    channels : If not 0, a row is so many channels' equal blocks of columns, and one more column.
    """

    columns: tuple[str, ...]
    values: NDArray[np.floating]
    ictal: NDArray[np.bool_]
    fold: NDArray[np.intp]
    rising: frozenset[str] = frozenset()
    channels: int = 0

    def __len__(self) -> int:
        return len(self.ictal)

    @property
    def rarer_count(self) -> int:
        """How many windows the smaller class has."""
        return int(min(self.ictal.sum(), (~self.ictal).sum()))

    def rows(self, which: NDArray) -> "Examples":
        return replace(
            self, values=self.values[which], ictal=self.ictal[which], fold=self.fold[which]
        )

    def narrowed(self, positions: NDArray[np.intp]) -> "Examples":
        if np.array_equal(positions, np.arange(len(self.columns))):
            return self
        names = tuple(self.columns[position] for position in positions)
        return replace(self, columns=names, values=self.values[:, positions])

    def at_most(self, per_class: int, seed: int) -> "Examples":
        """Thin each class at random to ``per_class`` windows."""
        random = np.random.default_rng(seed)
        classes = (np.flatnonzero(self.ictal), np.flatnonzero(~self.ictal))
        kept = np.concatenate([random.permutation(rows)[:per_class] for rows in classes])
        return self if len(kept) == len(self) else self.rows(np.sort(kept))

    def merged(self, folds: int) -> "Examples":
        """The same windows in at most so many inner folds."""
        return replace(self, fold=self.fold % folds)

    @property
    def can_validate(self) -> bool:
        """Whether each class lies in two folds or more, so that some can be held out."""
        return all(len(np.unique(self.fold[self.ictal == side])) > 1 for side in (False, True))

    def splits(self) -> Iterator[tuple[int, "Examples", "Examples"]]:
        """Each inner fold that leaves both classes to learn from: number, training, held out."""
        for fold in np.unique(self.fold):
            training = self.rows(self.fold != fold)
            if training.rarer_count:
                yield int(fold), training, self.rows(self.fold == fold)
