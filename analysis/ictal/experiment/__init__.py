"""An experiment's settings, and the checks that come before any heavy work."""

from ictal.experiment.preparation import Prepared, needed_features, prepare
from ictal.experiment.spec import ExperimentSpec

__all__ = ["ExperimentSpec", "Prepared", "needed_features", "prepare"]
