"""The one way to open a recording."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from ictal.read.byte_sources import ByteSource, FileBytes
from ictal.read.recording import Recording
from ictal.read.timeline import Timeline

EDF_SUFFIXES = (".edf", ".edf+", ".bdf", ".rec")


def open_recording(
    source: str | PathLike[str] | ByteSource,
    *,
    timeline: Timeline | None = None,
    units: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
) -> Recording:
    """Open a recording. Only the header and the annotations are read.

    Parameters
    ----------
    source : EDF or BDF, told by content. A path may also be BrainVision, EEGLAB, FIF or text,
        which is first converted into a temporary file.
    timeline : From an earlier opening. It spares the pass over an EDF+ file's records.
    units : The true unit by signal label. ``*`` stands for each EEG signal whose unit is unknown.
    rate_hz : The sampling rate of a text recording.
    """
    if not isinstance(source, str | PathLike):
        return Recording(source, timeline=timeline, units=units)
    path, file = Path(source), FileBytes(source)
    if not file.size or path.suffix.lower() in EDF_SUFFIXES:
        return Recording(file, timeline=timeline, units=units)
    from ictal.convert.conversion import convert_local, detect_format  # They build on this package.

    if detect_format(path.name, file) == "edf":
        return Recording(file, timeline=timeline, units=units)
    converted, about = convert_local(path, rate_hz)
    return Recording(converted, units=units, notes=about.notes, converted_from=about.format)
