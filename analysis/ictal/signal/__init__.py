"""A recording's quantitative trends, and seizure burden over time."""

from ictal.signal.burden import HighBurden, HourlyBurden, high_burden, hourly_burden
from ictal.signal.trend_rows import FREQUENCIES_HZ
from ictal.signal.trends import Trends, TrendStream, compute_trends

__all__ = [
    "FREQUENCIES_HZ",
    "HighBurden",
    "HourlyBurden",
    "TrendStream",
    "Trends",
    "compute_trends",
    "high_burden",
    "hourly_burden",
]
