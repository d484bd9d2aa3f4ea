"""Pairs that span the electrodes which a reduced montage lacks."""

from collections.abc import Sequence

from ictal.montage.wiring import Wiring

_MOST_SKIPPED = 2  # electrodes


def bridged(labels: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
    """For each bipolar channel, the pair to read in its place.

    That is the channel itself if these signals give it, or else the shortest pair along its chain
    that spans it: without F3, both FP1-F3 and F3-C3 become FP1-C3. Failing that too, it stays.
    """
    wiring, found = Wiring(labels, channels), []
    for chain in chains_of(channels):
        for link in range(len(chain) - 1):
            spans = sorted(
                (last - first, f"{chain[first]}-{chain[last]}")
                for first in range(link + 1)
                for last in range(link + 1, min(first + _MOST_SKIPPED + 2, len(chain)))
            )
            given = (pair for _, pair in spans if wiring.recipe(pair))
            found.append(next(given, spans[0][1]))
    return tuple(found)


def chains_of(channels: Sequence[str]) -> list[list[str]]:
    """The electrodes of each run of pairs in which one ends where the next begins."""
    chains: list[list[str]] = []
    for first, second in (channel.split("-") for channel in channels):
        if not chains or chains[-1][-1] != first:
            chains.append([first])
        chains[-1].append(second)
    return chains
