"""EEGLAB's .set and .fdt, through MNE."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
from pymatreader import read_mat

from ictal import limits
from ictal.convert.acquisition import Acquisition, Pause
from ictal.convert.matlab import check_loaded_size, too_large_to_load
from ictal.convert.staging import failures_explained, open_staged, stage
from ictal.errors import InputError
from ictal.interchange import acquisition_of
from ictal.montage.types import with_references
from ictal.read import Annotation, ByteSource
from ictal.read.timeline import sample_at

_BOUNDARY = re.compile(r"(?i)boundary|-99(?:\.0)?")


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    path = _stage_set(main, scratch)
    for source in companions.values():
        stage(source, scratch / "recording.fdt")
    raw = open_staged(path)
    data = Path(raw.filenames[0])
    if data.suffix == ".fdt" and data.stat().st_size != 4 * raw.n_times * raw.info["nchan"]:
        raise InputError("The .fdt file's size does not fit the .set file: one is damaged.")
    # A boundary's duration is that of what was cut out, which the Raw's own copy clips.
    has_cuts = any(map(_BOUNDARY.fullmatch, raw.annotations.description))
    events = mne.read_annotations(path) if has_cuts else raw.annotations
    rate_hz, annotations, pauses = raw.info["sfreq"], [], []
    for onset_s, duration_s, text in zip(
        events.onset, events.duration, events.description, strict=True
    ):
        length_s = float(duration_s) if math.isfinite(duration_s) and duration_s > 0 else None
        if _BOUNDARY.fullmatch(text):
            pauses.append(Pause(sample_at(onset_s, rate_hz), length_s))
            onset_s, length_s = pauses[-1].sample / rate_hz, None
        annotations.append(Annotation(float(onset_s), length_s, str(text)))
    found = acquisition_of(raw, annotations, pauses)
    found.names = with_references(found.names, [_text_field(path, "ref")] * len(found.names))
    return found


def linked_name(main: ByteSource) -> str:
    """The name of the data file that a .set file links, without any folder; else nothing."""
    try:
        with TemporaryDirectory() as folder, failures_explained("EEGLAB"):
            link = _text_field(_stage_set(main, Path(folder)), "data")
    except InputError:  # Reading it will say what is wrong.
        return ""
    return re.split(r"[/\\]", link)[-1]


def _stage_set(main: ByteSource, scratch: Path) -> Path:
    if main.size > limits.MAX_LOADED_BYTES:
        raise too_large_to_load(".set")
    path = stage(main, scratch / "recording.set")
    check_loaded_size(path)
    return path


def _text_field(path: Path, name: str) -> str:
    fields = read_mat(path, variable_names=["EEG", name])
    value = fields.get("EEG", fields).get(name)
    return value if isinstance(value, str) else ""
