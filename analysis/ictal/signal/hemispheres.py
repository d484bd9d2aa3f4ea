"""Which channels stand for each hemisphere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from ictal.electrodes import contacts_among, is_scalp, parse_labels
from ictal.errors import InputError
from ictal.montage.wiring import Wiring

SIDES = ("left", "right")
_LEFT_CHAINS = (("FP1", "F7", "T7", "P7", "O1"), ("FP1", "F3", "C3", "P3", "O1"))
_NUMBER = re.compile(r"\d+")


def _mirrored(left: str) -> str:
    """On the scalp, each odd number on the left has the next even one on the right."""
    return _NUMBER.sub(lambda number: str(int(number[0]) + 1), left)


_CHAINS = (_LEFT_CHAINS, tuple(tuple(map(_mirrored, chain)) for chain in _LEFT_CHAINS))
_PAIRS = [["-".join(pair) for chain in side for pair in pairwise(chain)] for side in _CHAINS]


@dataclass(frozen=True)
class Hemispheres:
    """The channels of each side. One side may have none."""

    left: tuple[str, ...]
    right: tuple[str, ...]

    @property
    def channels(self) -> tuple[str, ...]:
        return self.left + self.right

    @property
    def matching(self) -> list[tuple[int, int]]:
        """The positions in ``channels`` of each left channel and its mirror image."""
        return [
            (position, self.channels.index(_mirrored(name)))
            for position, name in enumerate(self.left)
            if _mirrored(name) in self.right
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        for side, names, usual in zip(SIDES, (self.left, self.right), _PAIRS, strict=True):
            if not names:
                found.append(f"No channel stands for the {side} side, so its trends are blank.")
            elif list(names) != usual:
                found.append(
                    f"The {side} side's trends rest on {', '.join(names)}, "
                    "not on the usual eight pairs."
                )
        if not self.matching:
            found.append("No channel has its mirror image, so the asymmetry is blank.")
        return tuple(found)


def find_hemispheres(labels: Sequence[str]) -> Hemispheres:
    """The pairs of the temporal and parasagittal chains that these signals can give.

    A reduced montage that gives none, such as a newborn's, has its chains closed over the absent
    electrodes. Failing that, each side is its scalp channels as they were recorded.
    """
    wiring = Wiring(labels, [*_PAIRS[0], *_PAIRS[1]])
    left, right = ([name for name in pairs if wiring.recipe(name)] for pairs in _PAIRS)
    if not left and not right:
        left, right = (_closed_chains(wiring, chains) for chains in _CHAINS)
    if not left and not right:
        left, right = (_as_recorded(labels, parity) for parity in (1, 0))
    if not left and not right:
        raise InputError(
            "Trends need scalp electrodes of the left or right side, such as C3 and P3, and no "
            "signal of this recording is named like one."
        )
    return Hemispheres(tuple(left), tuple(right))


def _closed_chains(wiring: Wiring, chains: Sequence[Sequence[str]]) -> list[str]:
    pairs: list[str] = []
    for chain in chains:
        joined = [pair for pair in combinations(chain, 2) if wiring.recipe("-".join(pair))]
        present = [name for name in chain if any(name in pair for pair in joined)]
        pairs += ["-".join(pair) for pair in pairwise(present) if pair in joined]
    return list(dict.fromkeys(pairs))


def _as_recorded(labels: Sequence[str], parity: int) -> list[str]:
    contacts, names = contacts_among(labels), []
    for meaning in parse_labels(labels):
        electrodes = [meaning.electrode, meaning.reference][: 2 if meaning.is_pair else 1]
        if meaning.is_eeg and all(is_scalp(one) and one not in contacts for one in electrodes):
            numbers = _NUMBER.findall(" ".join(electrodes))
            if {int(number) % 2 for number in numbers} == {parity}:
                names.append(meaning.name)
    return list(dict.fromkeys(names))
