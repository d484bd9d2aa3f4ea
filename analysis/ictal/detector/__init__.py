"""A detector, and the parts from which a method is composed. :mod:`ictal.train` fits one."""

from ictal.detector.detector import Detector, Head, Scores
from ictal.detector.encoder import Encoder
from ictal.detector.fitting import Fit
from ictal.detector.method import Method, Outcome
from ictal.detector.recipe import AlarmTuning, Options, Recipe
from ictal.detector.signals import Measure, Signal, TableProvider, compute_tables
from ictal.detector.training import Training

__all__ = [
    "AlarmTuning",
    "Detector",
    "Encoder",
    "Fit",
    "Head",
    "Measure",
    "Method",
    "Options",
    "Outcome",
    "Recipe",
    "Scores",
    "Signal",
    "TableProvider",
    "Training",
    "compute_tables",
]
