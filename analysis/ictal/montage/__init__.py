"""Electrode names and montages, so that one feature set serves recordings from any machine."""

from ictal.montage.derived import derive, derived_rate, deriving
from ictal.montage.names import (
    LONGITUDINAL_BIPOLAR,
    MONTAGES,
    canonical_name,
    channel_name,
    eeg_flags,
    electrodes_of,
    montage_channels,
)
from ictal.montage.positions import scalp_position
from ictal.montage.wiring import missing_electrodes

__all__ = [
    "LONGITUDINAL_BIPOLAR",
    "MONTAGES",
    "canonical_name",
    "channel_name",
    "derive",
    "derived_rate",
    "deriving",
    "eeg_flags",
    "electrodes_of",
    "missing_electrodes",
    "montage_channels",
    "scalp_position",
]
