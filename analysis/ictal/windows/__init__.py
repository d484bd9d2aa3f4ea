"""Where windows lie, and which class each belongs to."""

from ictal.windows.grid import WindowGrid
from ictal.windows.labels import PHASES, is_ictal, phase_of

__all__ = ["PHASES", "WindowGrid", "is_ictal", "phase_of"]
