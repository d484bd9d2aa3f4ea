"""How recordings are divided into a part to learn from and a part to be tested on."""

from ictal.protocols.inner import InnerFolds
from ictal.protocols.kinds import (
    SHUFFLED_WINDOWS,
    AsPublished,
    Chronological,
    Holdout,
    LeavePatientOut,
    LeaveRecordingOut,
    LeaveSiteOut,
    PaperSplit,
    Protocol,
    default_protocol,
)
from ictal.protocols.splits import Grouping, Lot, Part, Plan, Split

__all__ = [
    "SHUFFLED_WINDOWS",
    "AsPublished",
    "Chronological",
    "Grouping",
    "Holdout",
    "InnerFolds",
    "LeavePatientOut",
    "LeaveRecordingOut",
    "LeaveSiteOut",
    "Lot",
    "PaperSplit",
    "Part",
    "Plan",
    "Protocol",
    "Split",
    "default_protocol",
]
