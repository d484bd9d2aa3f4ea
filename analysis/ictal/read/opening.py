"""The one way to open a recording."""

import codecs
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ictal.errors import InputError
from ictal.read.byte_sources import ByteSource
from ictal.read.recording import Recording
from ictal.read.timeline import Timeline

EDF_SUFFIXES = (".edf", ".edf+", ".bdf", ".rec")


def open_recording(
    source: str | PathLike[str] | ByteSource,
    *,
    timeline: Timeline | None = None,
    units: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
    channel_names: Sequence[str] | None = None,
    encoding: str = "",
) -> Recording:
    """Open a recording. Only the header and the annotations are read.

    Parameters
    ----------
    source : EDF or BDF, told by content. A path may have any of :data:`ictal.convert.FORMATS`,
        and is then converted into a temporary file. BIDS sidecars of a path are honoured.
    timeline : From an earlier opening. It spares the pass over an EDF+ file's records.
    units : The true unit by signal label. ``*`` stands for each EEG signal whose unit is unknown.
    rate_hz, channel_names : Of a text or an array. An array needs its unit as well.
    encoding : Of annotations that are not UTF-8, such as ``gbk``.
    """
    try:
        codecs.encode("", encoding or "utf-8").decode(encoding or "utf-8")
    except (LookupError, TypeError, AttributeError, ValueError):
        raise InputError(f"“{encoding}” is not a known encoding, such as cp1250 or gbk.") from None
    if not isinstance(source, str | PathLike):
        return Recording(source, timeline=timeline, units=units, encoding=encoding)
    # They build on this package.
    from ictal.convert.conversion import open_local

    return open_local(Path(source), timeline, units or {}, rate_hz, channel_names, encoding)
