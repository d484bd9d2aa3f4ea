"""Named thresholds, from "fewer alarms" to "miss less"."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from ictal.events.alarms import Alarm, AlarmRule, smooth
from ictal.windows import is_ictal

if TYPE_CHECKING:
    from ictal.predictions import RecordingPredictions

OPERATING_POINTS = {
    "fewer-alarms": "Fewer alarms",
    "balanced": "Balanced",
    "miss-less": "Miss less",
}
"""Their titles, from the highest threshold to the lowest."""
DEFAULT_OPERATING_POINT = "balanced"

_CERTAINTIES = ("high", "moderate")
_ONE_WINDOW_IN = (100_000, 30_000, 1_000)
_FEWEST_WINDOWS = 2_000
_SMALLEST_STEP = 0.5  # log-odds
_SHORTEST_S, _NEAR_S = 60, 300


def thresholds_from(
    recordings: "Sequence[RecordingPredictions]", rule: AlarmRule
) -> dict[str, float]:
    """The scores that one window of background in 100,000, in 30,000 and in 1,000 would reach.

    At one window a second, the first two come about once and three times a day.

    A few hours hold too few false alarms to count, and their highest score is one artefact's. So
    the tail is taken to fall exponentially, at the pace that it has between one window in 100
    and one in 1,000. With too little background, the points lie around the rule's threshold.
    """
    background = np.concatenate([np.empty(0), *(_background(each, rule) for each in recordings)])
    if len(background) < _FEWEST_WINDOWS:
        log_odds = _log_odds(np.array(rule.threshold)) + np.array([1, 0, -1])
    else:
        common, rare = np.quantile(_log_odds(background), [0.99, 0.999])
        step = max(rare - common, _SMALLEST_STEP)
        log_odds = rare + step * np.log10(np.array(_ONE_WINDOW_IN) / 1_000)
    return dict(zip(OPERATING_POINTS, expit(log_odds).tolist(), strict=True))


def _background(recording: "RecordingPredictions", rule: AlarmRule) -> NDArray[np.float64]:
    """The scores far from any seizure. A short excerpt may have been cut from beside one."""
    if recording.recorded_s < _SHORTEST_S:
        return np.empty(0)
    near = [(onset - _NEAR_S, end + _NEAR_S) for onset, end in recording.seizures]
    score = smooth(recording.end_s, recording.score, rule.smoothing_s, recording.stretches)
    return score[~is_ictal(recording.start_s, recording.end_s, near)]


def _log_odds(score: NDArray[np.float64]) -> NDArray[np.float64]:
    return logit(score.clip(1e-12, 1 - 1e-12))


def around(threshold: float, points: Mapping[str, float]) -> dict[str, float]:
    """The points with this threshold as the default, and the others on their own sides of it."""
    fewer, _, more = (points[name] for name in OPERATING_POINTS)
    ordered = max(fewer, threshold), threshold, min(more, threshold)
    return dict(zip(OPERATING_POINTS, ordered, strict=True))


def certainty_of(alarm: Alarm, at_points: Mapping[str, Sequence[Alarm]]) -> str:
    """High if it sounds even at the first point, moderate at the default, or else low."""
    for name, word in zip(OPERATING_POINTS, _CERTAINTIES, strict=False):
        if any(a.start_s < alarm.end_s and alarm.start_s < a.end_s for a in at_points[name]):
            return word
    return "low"
