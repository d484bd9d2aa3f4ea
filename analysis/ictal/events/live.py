"""The alarm rule on scores as they arrive."""

import numpy as np
from numpy.typing import NDArray

from ictal.events.alarms import SLACK_S, Alarm, AlarmRule, smooth


class LiveAlarms:
    """Raises the alarms of :func:`raise_alarms`, keeping only the scores that smoothing needs."""

    def __init__(self, rule: AlarmRule) -> None:
        self._rule = rule
        self.restart()

    def restart(self) -> None:
        """Mark a gap, which neither smoothing nor an alarm crosses."""
        self._past = np.empty((2, 0))
        self._alarm: Alarm | None = None
        self._run: tuple[float, float] | None = None  # Its onset, and when it may sound.
        self._run_peak = self._peak_since_alarm = 0.0

    def push(
        self, start_s: NDArray[np.float64], end_s: NDArray[np.float64], score: NDArray[np.float64]
    ) -> tuple[tuple[Alarm, ...], tuple[Alarm, ...]]:
        """Take the next windows. Returns the new alarms, and all that are new or grew."""
        if not len(score):
            return (), ()
        known = np.hstack([self._past, [end_s, score]])
        smoothed = smooth(known[0], known[1], self._rule.smoothing_s)[-len(score) :]
        self._past = known[:, known[0] >= end_s[-1] - self._rule.smoothing_s]
        earlier, changed = self._alarm, {}
        for window in zip(start_s.tolist(), end_s.tolist(), smoothed.tolist(), strict=True):
            if alarm := self._step(*window):
                changed[alarm.raised_s] = self._alarm = alarm
        alarms = tuple(changed.values())
        return tuple(a for a in alarms if not earlier or a.raised_s > earlier.raised_s), alarms

    def _step(self, start_s: float, end_s: float, score: float) -> Alarm | None:
        rule, alarm = self._rule, self._alarm
        self._peak_since_alarm = max(self._peak_since_alarm, score)
        if score < rule.threshold:
            self._run = None
            return None
        if self._run is None:
            self._run = (start_s + end_s) / 2, end_s + rule.min_duration_s - SLACK_S
            self._run_peak = score
        self._run_peak = max(self._run_peak, score)
        onset_s, due_s = self._run
        if end_s < due_s:
            return None
        if alarm and onset_s - alarm.end_s <= rule.merge_gap_s + SLACK_S:
            return alarm._replace(end_s=end_s, confidence=self._peak_since_alarm)
        self._peak_since_alarm = self._run_peak
        return Alarm(onset_s, end_s, end_s, self._run_peak)
