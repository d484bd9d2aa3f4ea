"""Window, event and latency figures, computed from stored predictions."""

from ictal.scores.latency import SeizureLatency, latencies
from ictal.scores.paired import paired_difference
from ictal.scores.summary import operating_points, summarise

__all__ = ["SeizureLatency", "latencies", "operating_points", "paired_difference", "summarise"]
