"""Trained models: one file each, with a card, that detects in recordings and in live signal."""

from ictal.limits import MAX_MODEL_BYTES as MAX_FILE_BYTES
from ictal.models.adaptation import adapt_model
from ictal.models.card import FIXED_MODEL, Card, Figures, Lineage, TrainingCounts
from ictal.models.findings import Findings
from ictal.models.live import LiveDetector, Update
from ictal.models.trained import TrainedModel, load_model
from ictal.models.training import train_model
from ictal.models.validation import evaluate_model

__all__ = [
    "FIXED_MODEL",
    "MAX_FILE_BYTES",
    "SUFFIX",
    "Card",
    "Figures",
    "Findings",
    "Lineage",
    "LiveDetector",
    "TrainedModel",
    "TrainingCounts",
    "Update",
    "adapt_model",
    "evaluate_model",
    "load_model",
    "train_model",
]

SUFFIX = ".ictal"
