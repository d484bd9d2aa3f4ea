"""Recordings and texts without what would identify the patient."""

from ictal.deidentify.export import Exported, export
from ictal.deidentify.files import deidentified_size, deidentify, identifying_words
from ictal.deidentify.texts import redact, scrub, without_names

__all__ = [
    "Exported",
    "deidentified_size",
    "deidentify",
    "export",
    "identifying_words",
    "redact",
    "scrub",
    "without_names",
]
