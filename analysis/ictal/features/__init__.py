"""Features of windows: the catalogue, the settings, extraction and the resulting table."""

from ictal.features.catalogue import CATALOGUE, TRAINING_BUILDER, VERSION
from ictal.features.columns import (
    POOLED,
    channels_in_focus,
    column_names,
    describe_column,
    parse_column,
)
from ictal.features.definition import Feature
from ictal.features.extraction import (
    extract,
    extract_recording,
    extract_stretch,
    open_channels,
    plan_stretches,
    stream_tables,
)
from ictal.features.families.filter_bank import FILTER_BANK
from ictal.features.families.gaussian import WAVELET_BANDS, fit_ggd, wavelet_bands
from ictal.features.job import Stretch
from ictal.features.limits import Estimate, check_settings, estimate
from ictal.features.live import LiveExtractor
from ictal.features.settings import FeatureSettings
from ictal.features.statistics import SignalStatistics
from ictal.features.table import FeatureTable, write_tables

__all__ = [
    "CATALOGUE",
    "FILTER_BANK",
    "POOLED",
    "TRAINING_BUILDER",
    "VERSION",
    "WAVELET_BANDS",
    "Estimate",
    "Feature",
    "FeatureSettings",
    "FeatureTable",
    "LiveExtractor",
    "SignalStatistics",
    "Stretch",
    "channels_in_focus",
    "check_settings",
    "column_names",
    "describe_column",
    "estimate",
    "extract",
    "extract_recording",
    "extract_stretch",
    "fit_ggd",
    "open_channels",
    "parse_column",
    "plan_stretches",
    "stream_tables",
    "wavelet_bands",
    "write_tables",
]
