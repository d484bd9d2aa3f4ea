"""Window, event and latency figures, computed from stored predictions."""

from ictal.scores.curve import CurvePoint, false_alarm_curve
from ictal.scores.latency import SeizureLatency, latencies
from ictal.scores.paired import paired_difference
from ictal.scores.summary import operating_points, summarise

__all__ = [
    "CurvePoint",
    "SeizureLatency",
    "false_alarm_curve",
    "latencies",
    "operating_points",
    "paired_difference",
    "summarise",
]
