"""Choose an alarm rule from training data."""

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ictal.events.alarms import AlarmRule, alarm_rows, smooth, stretch_numbers
from ictal.events.matching import SZCORE, EventCounts, count_events
from ictal.events.rates import free_hours, lowest_threshold

if TYPE_CHECKING:
    from ictal.predictions import RecordingPredictions

_SMOOTHINGS_S = (0.0, 3.0, 6.0)
_MIN_DURATIONS_S = (0.0, 2.0, 5.0)
_COST_PER_SECOND = 0.003
_SPACING_S = 2 * SZCORE.minDurationBetweenEvents


def tune_rule(
    recordings: "Sequence[RecordingPredictions]",
    *,
    threshold: float | None = None,
    smoothing_s: float | None = None,
    min_duration_s: float | None = None,
    merge_gap_s: float = 10,
    false_alarms_per_day: float | None = None,
) -> AlarmRule:
    """Find the rule with the best sum of event F1 and window sensitivity and specificity.

    Event F1 alone would favour an alarm that never stops on short recordings, and the window
    figures alone would allow hundreds of false alarms a day on long ones. Each second of delay
    has a small cost.

    Parameters
    ----------
    recordings : Training recordings, scored by models that were not fitted on them. If any is not
        ``complete``, alarms cannot be followed in time and only the threshold is tuned.
    threshold, smoothing_s, min_duration_s : Held at the value given; ``None`` is tuned.
    false_alarms_per_day : Each rule then gets the lowest threshold that keeps to this rate.

    Returns
    -------
    The best rule. Without windows of both classes, untuned settings keep their defaults.
    """
    plain = AlarmRule(
        threshold=0.5 if threshold is None else threshold,
        smoothing_s=smoothing_s or 0,
        min_duration_s=min_duration_s or 0,
        merge_gap_s=merge_gap_s,
    )
    ictal = np.concatenate([np.zeros(0, bool), *(each.ictal for each in recordings)])
    if ictal.all() or not ictal.any():
        return plain
    score = np.concatenate([each.score for each in recordings])

    def thresholds(scores: NDArray[np.float64]) -> list[float]:
        return _candidates(scores, ictal) if threshold is None else [threshold]

    if not all(each.complete for each in recordings):
        level = max(thresholds(score), key=lambda level: _youden(score >= level, ictal))
        return plain.model_copy(update={"threshold": level})

    # End to end on one clock, far enough apart not to interact: one scoring per candidate.
    offsets = np.cumsum([0, *(np.ceil(each.span_s) + _SPACING_S for each in recordings)])
    placed = list(zip(recordings, offsets.tolist(), strict=False))
    start_s = np.concatenate([each.start_s + at for each, at in placed])
    end_s = np.concatenate([each.end_s + at for each, at in placed])
    stretches = [(a + at, b + at) for each, at in placed for a, b in each.stretches]
    seizures = [(a + at, b + at) for each, at in placed for a, b in each.recorded_seizures]
    stretch = stretch_numbers(end_s, stretches)

    def events(smoothed: NDArray[np.float64], rule: AlarmRule) -> EventCounts:
        alarms = alarm_rows(start_s, end_s, smoothed, stretch, rule)[:, :2].tolist()
        return count_events(seizures, alarms, offsets[-1])

    def rules(smoothed: NDArray[np.float64], timing: AlarmRule) -> list[AlarmRule]:
        def at(level: float) -> AlarmRule:
            return timing.model_copy(update={"threshold": level})

        def false_alarms(level: float) -> int:
            return events(smoothed, at(level)).false_alarms

        if false_alarms_per_day is None:
            return [at(level) for level in thresholds(smoothed)]
        allowed = false_alarms_per_day * free_hours(recordings) / 24
        return [at(lowest_threshold(smoothed[~ictal], false_alarms, allowed))]

    best, best_merit = plain, -np.inf
    for smoothing in _SMOOTHINGS_S if smoothing_s is None else [smoothing_s]:
        smoothed = smooth(end_s, score, smoothing, stretches)
        durations = _MIN_DURATIONS_S if min_duration_s is None else [min_duration_s]
        timings = (
            plain.model_copy(update={"smoothing_s": smoothing, "min_duration_s": duration})
            for duration in durations
        )
        for rule in chain.from_iterable(rules(smoothed, timing) for timing in timings):
            merit = _youden(smoothed >= rule.threshold, ictal)
            merit -= _COST_PER_SECOND * (smoothing / 2 + rule.min_duration_s)
            if merit + 1 <= best_merit:
                continue
            marked, found, false_alarms = events(smoothed, rule)
            merit += 2 * found / max(1, marked + found + false_alarms)
            if merit > best_merit:
                best, best_merit = rule, merit
    return best


def _youden(called: NDArray[np.bool_], ictal: NDArray[np.bool_]) -> float:
    return float(called[ictal].mean() - called[~ictal].mean())


def _candidates(score: NDArray[np.float64], ictal: NDArray[np.bool_]) -> list[float]:
    """Thresholds where the classes meet, each halfway between two scores. Ties go to the first."""
    levels = np.unique(score)
    marks = np.concatenate(
        [
            np.quantile(score[ictal], [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8]),
            np.quantile(score[~ictal], [0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999]),
        ]
    )
    above = np.unique(np.searchsorted(levels, marks))
    above = above[(above > 0) & (above < len(levels))]
    halfway = ((levels[above - 1] + levels[above]) / 2).clip(0, 1).tolist()
    return sorted({0.5, *halfway}, key=lambda level: abs(level - 0.5))
