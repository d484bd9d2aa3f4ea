"""Which recorded signals add up to a channel.

Electrodes and references are the nodes of a graph, and each signal is an edge. Any path between
two electrodes sums to their difference, be it through a common reference or a chain of pairs.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass

from ictal.electrodes import (
    AVERAGE,
    contacts_among,
    is_scalp,
    parse_label,
    parse_labels,
    uses_scalp_names,
)
from ictal.montage.names import averaged_electrodes

_ELECTRODES_OF_A_MONTAGE = 8

Terms = dict[int, float]
"""Weights, by position in the labels."""


@dataclass(frozen=True)
class Recipe:
    """A channel is the sum of ``terms``, less the recording's average if ``averaged``."""

    terms: Terms
    averaged: bool = False


class Wiring:
    """The channels that signals with these labels can give.

    A contact that is only named like a scalp electrode gives no scalp channel: neither a pair
    across two leads, nor any of ``wanted`` if those are together a scalp montage.
    """

    def __init__(self, labels: Sequence[str], wanted: Sequence[str] = ()) -> None:
        self._namesakes = set(filter(is_scalp, contacts_among(labels)))
        self._wants_scalp = bool(self._namesakes) and _is_scalp_montage(wanted)
        self._meanings = parse_labels(labels)
        self._modernise = uses_scalp_names(labels)
        self._averaged = [name.upper() for name in averaged_electrodes(labels)]
        self._edges: dict[str, list[tuple[str, int, float]]] = defaultdict(list)
        self._paths: dict[str, dict[str, Terms]] = {}
        for position, meaning in enumerate(self._meanings):
            if meaning.electrode:
                electrode, reference = meaning.electrode.upper(), meaning.reference.upper()
                self._edges[reference].append((electrode, position, 1.0))
                self._edges[electrode].append((reference, position, -1.0))

    def recipe(self, channel: str) -> Recipe | None:
        """How to make a channel, or None if it cannot be made."""
        wanted = parse_label(channel, modernise=self._modernise)
        electrode, reference = wanted.electrode.upper(), wanted.reference.upper()
        if not electrode or self.namesakes(channel):
            return None
        recorded = [
            (position, meaning)
            for position, meaning in enumerate(self._meanings)
            if meaning.electrode.upper() == electrode
        ]
        for position, meaning in recorded:
            if meaning.reference.upper() == reference:
                return Recipe({position: 1.0})
        if reference == AVERAGE:
            terms = self._from(self._averaged[0]).get(electrode) if self.average() else None
            return None if terms is None else Recipe(terms, averaged=True)
        if wanted.is_pair:
            terms = self._from(reference).get(electrode)
            return Recipe(terms) if terms else None
        for position, meaning in recorded:
            is_common = is_scalp(electrode) and (
                not is_scalp(meaning.reference) or self._is_shared(meaning.reference)
            )
            if not meaning.is_pair or is_common:
                return Recipe({position: 1.0})
        return self._unparsed_pair(channel)

    def _is_shared(self, reference: str) -> bool:
        references = [meaning.reference for meaning in self._meanings if meaning.is_eeg]
        return len(references) > 1 and set(references) == {reference}

    def namesakes(self, channel: str) -> list[str]:
        """The electrodes of a scalp channel whose names are contacts' in this recording."""
        if not self._namesakes:
            return []
        wanted = parse_label(channel, modernise=self._modernise)
        names = [wanted.electrode, *([wanted.reference] if wanted.is_pair else [])]
        is_recorded = any(
            (each.electrode, each.reference) == (wanted.electrode, wanted.reference)
            for each in self._meanings
        )
        rows = {name.rstrip("0123456789") for name in names}
        is_across = len(rows) > 1 and all(map(is_scalp, names)) and not is_recorded
        is_meant = self._wants_scalp or is_across
        return [name for name in names if is_meant and name in self._namesakes]

    def _unparsed_pair(self, channel: str) -> Recipe | None:
        """A pair of signals whose names do not look like electrodes, such as ``left-right``."""
        for position, character in enumerate(channel):
            if character == "-":
                first, second = channel[:position].upper(), channel[position + 1 :].upper()
                if second in self._edges and (terms := self._from(second).get(first)):
                    return Recipe(terms)
        return None

    def average(self) -> Terms | None:
        """The mean of the averaged electrodes, against the first; None if they are not joined."""
        if len(self._averaged) < 2:
            return None
        paths = self._from(self._averaged[0])
        mean: Terms = defaultdict(float)
        for electrode in self._averaged:
            if electrode not in paths:
                return None
            for position, weight in paths[electrode].items():
                mean[position] += weight / len(self._averaged)
        return dict(mean)

    def absent(self, channel: str) -> list[str]:
        """The channel's electrodes that no signal touches."""
        wanted = parse_label(channel, modernise=self._modernise)
        names = [wanted.electrode or channel, *([wanted.reference] if wanted.is_pair else [])]
        namesakes = self.namesakes(channel)
        return [name for name in names if name.upper() not in self._edges or name in namesakes]

    def _from(self, origin: str) -> dict[str, Terms]:
        """Each reachable node minus ``origin``, by the fewest signals, the earliest first."""
        if origin not in self._paths:
            paths: dict[str, Terms] = {origin: {}}
            queue = deque([origin])
            while queue:
                node = queue.popleft()
                for neighbour, position, sign in self._edges.get(node, ()):
                    if neighbour not in paths:
                        paths[neighbour] = {**paths[node], position: sign}
                        queue.append(neighbour)
            self._paths[origin] = paths
        return self._paths[origin]


def _is_scalp_montage(channels: Sequence[str]) -> bool:
    meanings = parse_labels(channels)
    names = {name for each in meanings for name in (each.electrode, each.reference)}
    is_large = sum(map(is_scalp, names)) >= _ELECTRODES_OF_A_MONTAGE
    return is_large and not any(each.is_contact for each in meanings)


def missing_electrodes(labels: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
    """What a recording with these signal labels lacks to give these channels.

    Returns
    -------
    The absent electrodes. A channel whose electrodes are there but are not joined by any signals,
    such as ``C3-CZ`` in a longitudinal bipolar recording, is named whole. Empty if all is there.
    """
    wiring = Wiring(labels, channels)
    lacking = [channel for channel in channels if wiring.recipe(channel) is None]
    return tuple(dict.fromkeys(name for each in lacking for name in wiring.absent(each) or [each]))
