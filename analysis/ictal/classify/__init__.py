"""Classifiers, the search over their settings, and the fitted model that scores windows."""

from ictal.classify.kinds import (
    BoostedTrees,
    Classifier,
    Forest,
    GuidedTrees,
    LinearDiscriminant,
    Logistic,
    NearestNeighbours,
    Network,
    Parzen,
    Polynomial,
    QuadraticDiscriminant,
    SupportVectors,
    Threshold,
    Tree,
    UncorrelatedNormal,
)
from ictal.classify.model import Calibration, Model
from ictal.classify.search import Search

__all__ = [
    "BoostedTrees",
    "Calibration",
    "Classifier",
    "Forest",
    "GuidedTrees",
    "LinearDiscriminant",
    "Logistic",
    "Model",
    "NearestNeighbours",
    "Network",
    "Parzen",
    "Polynomial",
    "QuadraticDiscriminant",
    "Search",
    "SupportVectors",
    "Threshold",
    "Tree",
    "UncorrelatedNormal",
]
