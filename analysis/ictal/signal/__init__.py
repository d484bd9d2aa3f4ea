"""Quantitative trends of a recording."""

from ictal.signal.trend_rows import FREQUENCIES_HZ
from ictal.signal.trends import Trends, TrendStream, compute_trends

__all__ = ["FREQUENCIES_HZ", "TrendStream", "Trends", "compute_trends"]
