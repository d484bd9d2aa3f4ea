"""Recordings, read by ranges from a file or from any store that serves byte ranges."""

from ictal.read.annotations import Annotation
from ictal.read.byte_sources import ByteSource, FileBytes, MemoryBytes
from ictal.read.header import Signal
from ictal.read.opening import open_recording
from ictal.read.recording import Recording
from ictal.read.timeline import Timeline
from ictal.read.units import VOLTAGE_UNITS

__all__ = [
    "VOLTAGE_UNITS",
    "Annotation",
    "ByteSource",
    "FileBytes",
    "MemoryBytes",
    "Recording",
    "Signal",
    "Timeline",
    "open_recording",
]
