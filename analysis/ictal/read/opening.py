"""The one way to open a recording."""

from collections.abc import Mapping
from os import PathLike

from ictal.read.byte_sources import ByteSource, FileBytes
from ictal.read.recording import Recording
from ictal.read.timeline import Timeline


def open_recording(
    source: str | PathLike[str] | ByteSource,
    *,
    timeline: Timeline | None = None,
    units: Mapping[str, str] | None = None,
) -> Recording:
    """Open a recording."""
    if isinstance(source, str | PathLike):
        source = FileBytes(source)
    return Recording(source, timeline=timeline, units=units)
