"""Recordings in other formats than EDF and BDF, converted to BDF+ on arrival."""

from ictal.convert.conversion import Converted, convert
from ictal.convert.formats import FORMATS, detect_format
from ictal.convert.text_layout import RateNeeded

__all__ = ["FORMATS", "Converted", "RateNeeded", "convert", "detect_format"]
