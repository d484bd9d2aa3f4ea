"""Folds inside a training part, for searching, calibrating and tuning the alarm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.protocols.splits import Grouping, by_samples, tickets

_FROM_COARSE_TO_FINE: tuple[Grouping, ...] = get_args(Grouping)


@dataclass(frozen=True)
class InnerFolds:
    """Gives each training window a fold, keeping whole what the outer split keeps whole.

    Attributes
    ----------
    stretch_s : The length of the stretches of time that are kept whole, if those are.
    dealt : The fold of each person or recording, if those are kept whole.
    """

    grouping: Grouping
    count: int
    stretch_s: float
    seed: int
    dealt: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def candidates(
        cls,
        grouping: Grouping,
        counts: Sequence[tuple[Case, int, int]],
        folds: int,
        stretch_s: float,
        seed: int,
    ) -> list["InnerFolds"]:
        """Folds by ``grouping``, then by each finer unit, for when there are too few of it.

        ``counts`` has each recording with its numbers of ictal and of other windows.
        """
        return [
            cls(unit, folds, stretch_s, seed, _deal(counts, unit, folds))
            for unit in _FROM_COARSE_TO_FINE[_FROM_COARSE_TO_FINE.index(grouping) :]
        ]

    def of(self, case: Case, end_s: NDArray[np.float64]) -> NDArray[np.intp]:
        """The folds of a recording's windows."""
        if self.grouping == "window":
            return (tickets(case, end_s, "inner", self.seed) * self.count).astype(np.intp)
        if self.grouping == "stretch":
            return (end_s // self.stretch_s % self.count).astype(np.intp)
        return np.full(len(end_s), self.dealt[_group(case, self.grouping)], dtype=np.intp)


def _group(case: Case, grouping: Grouping) -> str:
    return case.person if grouping == "person" else case.key


def _deal(counts: Sequence[tuple[Case, int, int]], unit: Grouping, folds: int) -> dict[str, int]:
    """Deal out the groups with seizures and those without, so that folds get some of each."""
    copies = by_samples([case for case, _, _ in counts])
    dealt_with = {_group(case, unit): _group(own[0], unit) for own in copies for case in own}
    totals: dict[str, NDArray[np.int_]] = {}
    for case, ictal, other in counts:
        group = dealt_with[_group(case, unit)]
        totals[group] = totals.get(group, 0) + np.array([ictal, other])
    ordered = sorted(totals, key=lambda group: tuple(-totals[group]))
    with_seizures = [group for group in ordered if totals[group][0]]
    without = [group for group in ordered if not totals[group][0]]
    dealt = {
        group: number % folds
        for pile in (with_seizures, without)
        for number, group in enumerate(pile)
    }
    return {group: dealt[first] for group, first in dealt_with.items()}
