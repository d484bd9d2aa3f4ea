"""The two sides of a split."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet

from ictal.cases import Case
from ictal.protocols.sharing import sharing_of

Grouping = Literal["person", "recording", "stretch", "window"]


def tickets(case: Case, end_s: NDArray[np.float64], *purpose: object) -> NDArray[np.float64]:
    """A random number from 0 to 1 for each window of a recording.

    It is a hash of the window's time, so it depends neither on labels nor on which other windows
    are asked about with it.
    """
    digest = hashlib.blake2b(repr((case.patient, case.name, purpose)).encode(), digest_size=8)
    mixed = np.round(end_s * 1e6).astype(np.uint64) + np.uint64(int.from_bytes(digest.digest()))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return (mixed >> np.uint64(11)) / 2.0**53


@dataclass(frozen=True)
class Lot:
    """Windows drawn at random: those whose ticket lies from ``low`` to ``high``, or the others."""

    seed: int
    draw: int
    low: float
    high: float
    inside: bool = True


@dataclass(frozen=True)
class Part:
    """Recordings: whole, or only the windows of a lot."""

    cases: tuple[Case, ...]
    lot: Lot | None = None

    def holds(self, case: Case, end_s: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of a recording's windows belong to this part."""
        if self.lot is None:
            return np.ones(len(end_s), dtype=bool)
        drawn = tickets(case, end_s, "split", self.lot.seed, self.lot.draw)
        return ((drawn >= self.lot.low) & (drawn < self.lot.high)) == self.lot.inside


@dataclass(frozen=True)
class Split:
    """One fold. ``grouping`` is what it keeps whole, and so what its inner folds keep whole."""

    name: str
    train: Part
    test: Part
    grouping: Grouping

    @classmethod
    def holding_out(
        cls, name: str, cases: Iterable[Case], test: Sequence[Case], grouping: Grouping
    ) -> "Split":
        tested = {case.key for case in test}
        train = tuple(case for case in cases if case.key not in tested)
        return cls(name, Part(train), Part(tuple(test)), grouping)

    @classmethod
    def by_lot(cls, name: str, cases: Sequence[Case], lot: Lot) -> "Split":
        return cls(
            name, Part(tuple(cases), replace(lot, inside=False)), Part(tuple(cases), lot), "window"
        )


@dataclass(frozen=True)
class Plan:
    """A protocol's folds: why their figures flatter the method, or else what they answer."""

    splits: tuple[Split, ...]
    notices: tuple[str, ...] = ()
    optimistic: str | None = None
    question: str | None = None

    @classmethod
    def of(
        cls, splits: Iterable[Split], notices: Iterable[str], *, own_models: bool = True
    ) -> "Plan":
        """Judged by what the folds share, as :func:`sharing_of` does."""
        splits = tuple(splits)
        sides = ((split.train.cases, split.test.cases) for split in splits)
        sharing = sharing_of(sides, own_models=own_models)
        return cls(splits, tuple(dict.fromkeys(notices)), *sharing)


def natural_order(case: Case) -> tuple[object, ...]:
    """Sorts by patient and name, with ``run2`` before ``run10``."""
    patient, name = (
        [int(piece) if odd % 2 else piece for odd, piece in enumerate(re.split(r"(\d+)", text))]
        for text in (case.patient, case.name)
    )
    return patient, name, case.key


def by_person(cases: Iterable[Case]) -> dict[str, list[Case]]:
    """Each person's recordings, under the names of the patients that the person is."""
    people: dict[str, list[Case]] = {}
    for case in cases:
        people.setdefault(case.person, []).append(case)
    return {" + ".join(dict.fromkeys(c.patient for c in own)): own for own in people.values()}


def by_samples(cases: Sequence[Case]) -> list[list[Case]]:
    """The recordings in their order, with those that share samples in one group."""
    joined = DisjointSet(case.key for case in cases)
    for case in cases:
        for key in case.duplicates or ():
            if key in joined:
                joined.merge(case.key, key)
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(joined[case.key], []).append(case)
    return list(groups.values())


def listed(names: Iterable[str], most: int = 5) -> str:
    """Names for a message: the first few, and a count of the rest."""
    names = list(dict.fromkeys(names))
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
