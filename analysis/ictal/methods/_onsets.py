"""Locating an onset in an interval known to hold one, and ranking the settings that do it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from ictal.cases import Case
from ictal.intervals import Interval

Average = Literal["simple", "weighted", "exponential"]
UNUSABLE = 999
_LEAST_LEAD_S = 2.0
_LONGEST_SEIZURE_S = 600


@dataclass(frozen=True)
class Onset:
    """A marked onset, with the interval around it in which it is looked for."""

    case: Case
    onset_s: float
    segment: int
    interval: Interval


def onsets_of(case: Case, stretches: Sequence[Interval], margin_s: float) -> Iterator[Onset]:
    """The seizures that were recorded from before they began. No interval holds another one."""
    seizures = case.seizures or ()
    for number, (onset_s, end_s) in enumerate(seizures):
        earliest = seizures[number - 1][1] if number else -np.inf
        latest = seizures[number + 1][0] if number + 1 < len(seizures) else np.inf
        for segment, (first_s, last_s) in enumerate(stretches):
            start = max(first_s, earliest, onset_s - margin_s)
            stop = min(last_s, latest, min(end_s, onset_s + _LONGEST_SEIZURE_S) + margin_s)
            if start + _LEAST_LEAD_S <= onset_s < stop:
                yield Onset(case, onset_s, segment, (start, stop))


def weights(count: int, average: Average) -> NDArray[np.float64]:
    """Of a moving average over ``count`` values, the newest first. They sum to 1."""
    ago = np.arange(count)
    shape = {
        "simple": np.ones(count),
        "weighted": count - ago,
        "exponential": (1 - 2 / (count + 1)) ** ago,
    }[average]
    return shape / shape.sum()


def locate(
    volatility: NDArray[np.float64],
    time_s: NDArray[np.float64],
    counts: Sequence[int],
    offsets: Sequence[int],
    average: Average,
) -> NDArray[np.float64]:
    """The end of the group whose average rose most over that of the group before.

    Returns
    -------
    Seconds, shaped (counts, offsets); NaN where the triangles do not make two groups.
    """
    found = np.full((len(counts), len(offsets)), np.nan)
    for row, count in enumerate(counts):
        if count > len(volatility):
            continue
        means = np.convolve(volatility, weights(count, average), mode="valid")
        for column, offset in enumerate(offsets):
            groups = means[::offset]
            if len(groups) > 1:
                best = 1 + np.argmax(groups[1:] / groups[:-1])
                found[row, column] = time_s[best * offset + count - 1]
    return found


def summed_ranks(latencies: Iterable[NDArray[np.float64]], penalise_early: bool) -> NDArray:
    """Each setting's rank by latency, summed over seizures. The lowest sum is the best.

    An early setting has rank 999 if penalised and 0 if not. One with no answer always has 999,
    or the number of settings if there are more.
    """
    ranks = []
    for latency in latencies:
        worst = max(UNUSABLE, latency.size)
        late = latency >= 0
        rank = np.where((latency < 0) & (not penalise_early), 0, worst)
        rank[late] = rankdata(latency[late], method="min")
        ranks.append(rank)
    return np.sum(ranks, axis=0)
