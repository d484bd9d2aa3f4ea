"""How long after each marked onset the alarm could first have sounded."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ictal.events import Alarm
from ictal.events.alarms import SLACK_S
from ictal.events.matching import SZCORE
from ictal.predictions import RecordingPredictions

MISSED = "Missed"
UNDER_WAY = "Under way before the first full window"
ALREADY_ON = "The alarm was raised for something earlier"
TOO_EARLY = (
    "A negative latency is not early detection: the alarm came before the marked onset, as it "
    "does with any detector that sounds most of the time. Read it with the specificity."
)


class SeizureLatency(NamedTuple):
    """One marked seizure. ``reason`` says why ``latency_s`` is ``None``, and is otherwise empty."""

    onset_s: float
    offset_s: float
    found: bool
    latency_s: float | None
    reason: str


def latencies(recording: RecordingPredictions, alarms: Sequence[Alarm]) -> list[SeizureLatency]:
    """Match each recorded seizure with the first alarm raised for it.

    An alarm may come 30 s early, which gives a negative latency, or 60 s after the seizure's
    end. One that was raised earlier than that, before a gap, or for the seizure before, finds
    the seizure but gives no latency: it would flatter the median.

    Parameters
    ----------
    alarms : In time order, as from ``recording.alarms()``.
    """
    seizures = recording.recorded_seizures
    outcomes, taken_until = [], -math.inf
    for number, (onset, offset) in enumerate(seizures):
        resumed = next(a for a, b in recording.stretches if b > onset)
        following = seizures[number + 1][0] if number + 1 < len(seizures) else math.inf
        opens = onset - SZCORE.toleranceStart
        closes = min(offset + SZCORE.toleranceEnd, following)
        earliest = max(opens, resumed, taken_until)

        near = [alarm for alarm in alarms if alarm.end_s > opens and alarm.start_s < closes]
        fresh = [alarm for alarm in near if alarm.raised_s >= earliest]
        sounding = any(alarm.raised_s < earliest and alarm.end_s > onset for alarm in near)
        first = np.searchsorted(recording.end_s, resumed + SLACK_S)
        under_way = first == len(recording.end_s) or onset < recording.end_s[first] - SLACK_S

        if not near:
            latency, reason = None, MISSED
        elif under_way:
            latency, reason = None, UNDER_WAY
        elif sounding or not fresh:
            latency, reason = None, ALREADY_ON
        else:
            latency, reason = fresh[0].raised_s - onset, ""
        outcomes.append(SeizureLatency(onset, offset, bool(near), latency, reason))
        taken_until = max(offset, fresh[0].raised_s + SLACK_S if fresh else offset)
    return outcomes


def latency_figures(seizures: Sequence[SeizureLatency], unscored: str | None) -> dict[str, Any]:
    """Quartiles of the latencies there are, and counts of the seizures that have none."""
    delays = np.array([each.latency_s for each in seizures if each.latency_s is not None])
    reasons = [each.reason for each in seizures]
    counts = {
        "n": len(delays),
        "early": int((delays < 0).sum()),
        "missed": reasons.count(MISSED),
        "under_way": reasons.count(UNDER_WAY),
        "already_on": reasons.count(ALREADY_ON),
    }
    note = {"note": TOO_EARLY if counts["early"] else None}
    names = ("q1", "median", "q3", "mean", "mean_absolute")
    if len(delays):
        values = [*np.quantile(delays, [0.25, 0.5, 0.75]), delays.mean(), np.abs(delays).mean()]
        return dict(zip(names, map(float, values), strict=True)) | counts | note | {"undefined": {}}
    if unscored:
        why = unscored
    elif not seizures:
        why = "There are no seizures."
    elif counts["missed"] == len(seizures):
        why = "Every seizure was missed."
    else:
        why = "Each seizure found was already under way, or its alarm already on."
    return dict.fromkeys(names) | counts | note | {"undefined": dict.fromkeys(names, why)}
