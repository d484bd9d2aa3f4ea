"""The alarm rule. It looks only backwards in time and never across a gap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ictal.intervals import Interval
from ictal.parameters import Parameters

SLACK_S = 1e-6
"""Times that differ by less than this are the same moment."""

# Sums of integers are exact, so a smoothed score does not depend on where its input was cut.
_STEPS = 2.0**36


class AlarmRule(Parameters):
    """When scores become an alarm."""

    threshold: float = Field(
        default=0.5,
        ge=0,
        le=1,
        title="Threshold",
        description="A score this high or higher is a seizure.",
    )
    smoothing_s: float = Field(
        default=0,
        ge=0,
        le=600,
        title="Smoothing (s)",
        description="Scores are averaged over this much of the past. 0 leaves them as they are.",
    )
    min_duration_s: float = Field(
        default=0,
        ge=0,
        le=600,
        title="Minimum duration (s)",
        description="How long the score must stay at the threshold before the alarm is raised.",
    )
    merge_gap_s: float = Field(
        default=10,
        ge=0,
        le=3600,
        title="Merging gap (s)",
        description="An alarm that starts this soon after the last one continues it.",
    )


class Alarm(NamedTuple):
    """One detection, in seconds on the recording's clock.

    Attributes
    ----------
    start_s : The estimated onset: the middle of the first window at the threshold.
    end_s : The end of the last window at the threshold.
    raised_s : When the alarm could first have sounded. Latency is measured from this.
    confidence : The highest smoothed score.
    """

    start_s: float
    end_s: float
    raised_s: float
    confidence: float


def stretch_numbers(end_s: NDArray[np.float64], stretches: Sequence[Interval]) -> NDArray[np.intp]:
    """Number each window by the recorded stretch in which it ends."""
    return np.searchsorted([start for start, _ in stretches], end_s - SLACK_S)


def smooth(
    end_s: ArrayLike, score: ArrayLike, smoothing_s: float, stretches: Sequence[Interval] = ()
) -> NDArray[np.float64]:
    """Average each score with those of the windows that ended less than ``smoothing_s`` earlier.

    Parameters
    ----------
    end_s, score : (windows,), in time order; seconds, and 0 to 1.
    stretches : The recorded stretches. The average starts afresh in each.

    Returns
    -------
    (windows,)
    """
    end_s, score = np.asarray(end_s, dtype=float), np.asarray(score, dtype=float)
    if smoothing_s <= SLACK_S:
        return score
    stretch = stretch_numbers(end_s, stretches)
    first = np.maximum(
        np.searchsorted(end_s, end_s - smoothing_s + SLACK_S), np.searchsorted(stretch, stretch)
    )
    sums = np.concatenate([[0], np.cumsum(np.ceil(score * _STEPS).astype(np.int64))])
    return (sums[1:] - sums[first]) / (np.arange(1, len(score) + 1) - first) / _STEPS


def raise_alarms(
    start_s: ArrayLike,
    end_s: ArrayLike,
    score: ArrayLike,
    rule: AlarmRule,
    stretches: Sequence[Interval] = (),
) -> tuple[Alarm, ...]:
    """Apply an alarm rule to one recording's scores.

    Later scores can lengthen the last alarm, but never move or withdraw one that was raised.

    Parameters
    ----------
    start_s, end_s : (windows,) seconds, in time order.
    score : (windows,) from 0 to 1.
    stretches : The recorded stretches; none means that there is no gap.

    Returns
    -------
    Alarms in time order, none overlapping another.
    """
    start_s, end_s = np.asarray(start_s, dtype=float), np.asarray(end_s, dtype=float)
    smoothed = smooth(end_s, score, rule.smoothing_s, stretches)
    rows = alarm_rows(start_s, end_s, smoothed, stretch_numbers(end_s, stretches), rule)
    return tuple(Alarm(*row) for row in rows.tolist())


def alarm_rows(
    start_s: NDArray[np.float64],
    end_s: NDArray[np.float64],
    smoothed: NDArray[np.float64],
    stretch: NDArray[np.intp],
    rule: AlarmRule,
) -> NDArray[np.float64]:
    """Alarms as (alarms, 4), from scores already smoothed: for trying many thresholds."""
    high = smoothed >= rule.threshold
    joined = high[1:] & high[:-1] & (stretch[1:] == stretch[:-1])
    first = np.flatnonzero(high & ~np.concatenate([[False], joined]))
    last = np.flatnonzero(high & ~np.concatenate([joined, [False]]))
    raised = np.searchsorted(end_s, end_s[first] + rule.min_duration_s - SLACK_S)
    long_enough = raised <= last
    first, last, raised = first[long_enough], last[long_enough], raised[long_enough]
    if not len(first):
        return np.empty((0, 4))

    onset, offset = (start_s[first] + end_s[first]) / 2, end_s[last]
    apart = (onset[1:] - offset[:-1] > rule.merge_gap_s + SLACK_S) | (
        stretch[first[1:]] != stretch[last[:-1]]
    )
    opens, closes = np.concatenate([[True], apart]), np.concatenate([apart, [True]])
    bounds = np.column_stack([first[opens], last[closes] + 1]).ravel()
    peaks = np.maximum.reduceat(np.append(smoothed, 0), bounds)[::2]
    return np.column_stack([onset[opens], offset[closes], end_s[raised[opens]], peaks])
