"""Trained models: one file each, with a card, that detects in recordings and in live signal."""

from ictal.events.operating_points import DEFAULT_OPERATING_POINT, OPERATING_POINTS
from ictal.limits import MAX_MODEL_BYTES as MAX_FILE_BYTES
from ictal.models.adaptation import adapt_model
from ictal.models.card import FIXED_MODEL, Card, Credit, Figures, Lineage, TrainingCounts
from ictal.models.findings import Findings
from ictal.models.live import LiveDetector, Update
from ictal.models.trade_offs import OperatingPoint, TradeOff
from ictal.models.trained import STARTER, TrainedModel, load_model
from ictal.models.training import train_model
from ictal.models.validation import evaluate_model

__all__ = [
    "DEFAULT_OPERATING_POINT",
    "FIXED_MODEL",
    "MAX_FILE_BYTES",
    "OPERATING_POINTS",
    "STARTER",
    "SUFFIX",
    "Card",
    "Credit",
    "Figures",
    "Findings",
    "Lineage",
    "LiveDetector",
    "OperatingPoint",
    "TradeOff",
    "TrainedModel",
    "TrainingCounts",
    "Update",
    "adapt_model",
    "evaluate_model",
    "load_model",
    "train_model",
]

SUFFIX = ".ictal"
