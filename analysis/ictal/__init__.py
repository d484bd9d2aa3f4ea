"""Seizure detection in EEG, as a library with no web framework in it.

Data flows one way: read, montage, filter, window, features, select, classify, events, scores,
figures. Times are seconds from a recording's first sample, amplitudes are µV.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ictal.models import load_model
    from ictal.signal import compute_trends

__all__ = ["compute_trends", "load_model"]

_HOMES = {"compute_trends": "ictal.signal", "load_model": "ictal.models"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that ``import ictal`` stays quick."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
