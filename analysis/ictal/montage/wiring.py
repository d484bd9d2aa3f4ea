"""Which recorded signals add up to a channel.

Electrodes and references are the nodes of a graph, and each signal is an edge. Any path between
two electrodes sums to their difference, be it through a common reference or a chain of pairs.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass

from ictal.electrodes import AVERAGE, is_scalp, parse_label, parse_labels, uses_scalp_names
from ictal.montage.names import averaged_electrodes

Terms = dict[int, float]
"""Weights, by position in the labels."""


@dataclass(frozen=True)
class Recipe:
    """A channel is the sum of ``terms``, less the recording's average if ``averaged``."""

    terms: Terms
    averaged: bool = False


class Wiring:
    """The channels that signals with these labels can give."""

    def __init__(self, labels: Sequence[str]) -> None:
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
        if not electrode:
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
            is_common = is_scalp(electrode) and not is_scalp(meaning.reference)
            if not meaning.is_pair or is_common:
                return Recipe({position: 1.0})
        return self._unparsed_pair(channel)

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
        return [name for name in names if name.upper() not in self._edges]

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


def missing_electrodes(labels: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
    """What a recording with these signal labels lacks to give these channels.

    Returns
    -------
    The absent electrodes. A channel whose electrodes are there but are not joined by any signals,
    such as ``C3-CZ`` in a longitudinal bipolar recording, is named whole. Empty if all is there.
    """
    wiring = Wiring(labels)
    lacking = [channel for channel in channels if wiring.recipe(channel) is None]
    return tuple(dict.fromkeys(name for each in lacking for name in wiring.absent(each) or [each]))
