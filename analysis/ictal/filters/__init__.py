"""Frequency bands, their filters, and resampling. No result depends on how a signal is cut up."""

from ictal.filters.bands import BANDS, FAMILIES, RAW, Band, parse_band
from ictal.filters.resampling import resample

__all__ = ["BANDS", "FAMILIES", "RAW", "Band", "parse_band", "resample"]
