"""Recordings and texts without what would identify the patient."""

from ictal.deidentify.files import deidentified_size, deidentify, identifying_words
from ictal.deidentify.texts import redact, scrub

__all__ = ["deidentified_size", "deidentify", "identifying_words", "redact", "scrub"]
