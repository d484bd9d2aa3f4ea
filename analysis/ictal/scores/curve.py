"""Seizures found against false alarms a day, as the threshold moves."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ictal.errors import InputError
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.scores.summary import operating_points

THRESHOLDS = tuple(step / 100 for step in range(101))


class CurvePoint(NamedTuple):
    """What one threshold gives, with everyone's counts pooled.

    Attributes
    ----------
    sensitivity : ``found`` over ``seizures``, or ``None`` if there are none.
    interval : The exact 95% Poisson interval of ``false_alarms_per_day``.
    specificity : Of windows. At low thresholds the alarms run together and are few again, and
        only this shows it.
    """

    threshold: float
    seizures: int
    found: int
    false_alarms: int
    hours: float
    sensitivity: float | None
    false_alarms_per_day: float
    interval: tuple[float, float]
    specificity: float | None

    @classmethod
    def of(cls, point: Mapping[str, Any]) -> "CurvePoint":
        """From one of :func:`operating_points`."""
        event, pooled = point["event"], point["event"]["pooled"]
        if pooled["false_alarms_per_day"] is None:
            raise InputError(event["undefined"]["false_alarms_per_day"])
        return cls(
            threshold=point["threshold"],
            **{name: event[name] for name in ("seizures", "found", "false_alarms", "hours")},
            sensitivity=pooled["sensitivity"],
            false_alarms_per_day=pooled["false_alarms_per_day"],
            interval=tuple(pooled["false_alarms_interval"]),
            specificity=point["window"]["specificity"],
        )


def false_alarm_curve(
    predictions: Sequence[RecordingPredictions], thresholds: Sequence[float] = THRESHOLDS
) -> list[CurvePoint]:
    """A row for each threshold, which replaces every recording's own.

    Smoothing, minimum duration and merging stay as tuned. A threshold that is picked from the
    curve of test recordings is fitted to them, so its figures are optimistic.

    Raises
    ------
    InputError
        If only scattered windows were tested, or nothing was.
    """
    evaluation = Evaluation(spec={}, predictions=tuple(predictions))
    return [CurvePoint.of(point) for point in operating_points(evaluation, thresholds)]
