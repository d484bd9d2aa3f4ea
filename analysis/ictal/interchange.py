"""Recordings to and from MNE's ``Raw``."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from os import PathLike
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from ictal.convert.acquisition import Acquisition, Pause, Subject
from ictal.electrodes import is_scalp, parse_label, parse_labels
from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictal.montage import derive
from ictal.montage.types import with_types
from ictal.progress import Progress, silent
from ictal.read import Annotation, FileBytes, Recording
from ictal.read.annotations import NOT_ACQUIRED
from ictal.read.byte_sources import TemporaryBytes
from ictal.sources import Segment
from ictal.write import record_shape

__all__ = ["from_raw", "to_raw"]

_MICRO = 1e6
_OTHER_TYPES = {"ecg": "ECG|EKG", "eog": "EOG", "emg": "EMG"}
_SEXES = {1: "M", 2: "F"}
_BREAKS = re.compile(r"(?i)(?:bad |edge )?boundary|new segment/?")
_SHORTEST_GAP_S = 0.1  # Well above what a reader takes for a rounded onset.


def to_raw(
    recording: Recording,
    channels: Sequence[str] | None = None,
    *,
    seizures: Sequence[Interval] = (),
) -> mne.io.RawArray:
    """A recording in memory as MNE's ``Raw``, in volts, without the patient's header fields.

    Times stay on the clock's timeline: a gap holds zeros and is marked ``BAD_ACQ_SKIP``.

    Parameters
    ----------
    channels : As for :func:`ictal.montage.derive`. By default, each signal that is a voltage.
    seizures : Added to the recording's annotations, as ``seizure``.
    """
    if channels is None:
        usable = [signal for signal in recording.signals if not signal.problem]
        voltages = (
            signal.label
            for signal, meaning in zip(usable, parse_labels(recording.labels), strict=True)
            if meaning.is_eeg or signal.microvolts_per_unit
        )
        channels = list(dict.fromkeys(voltages))
    source = derive(recording, channels)
    firsts = [round(segment.start_s * source.rate_hz) for segment in source.segments]
    volts = np.zeros((len(channels), firsts[-1] + source.segments[-1].n_samples))
    for number, (first, segment) in enumerate(zip(firsts, source.segments, strict=True)):
        samples = source.read(number, 0, segment.n_samples)
        np.divide(samples, _MICRO, out=volts[:, first : first + segment.n_samples])
    info = mne.create_info(list(channels), source.rate_hz, _channel_types(channels))
    raw = mne.io.RawArray(volts, info, verbose="error")
    if recording.start:
        raw.set_meas_date(recording.start.replace(tzinfo=UTC))
    notes = [(note.onset_s, note.duration_s or 0.0, note.text) for note in recording.annotations]
    for text, intervals in ((NOT_ACQUIRED, recording.gaps), ("seizure", seizures)):
        notes += [(start, end - start, text) for start, end in intervals]
    if notes:
        raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)), verbose="error")
    return raw


def _channel_types(channels: Sequence[str]) -> list[str]:
    return [
        ("seeg" if meaning.is_contact and is_scalp(meaning.electrode) else "eeg")
        if meaning.is_eeg
        else next((kind for kind, word in _OTHER_TYPES.items() if re.search(word, name)), "misc")
        for name, meaning in zip(map(str.upper, channels), parse_labels(channels), strict=True)
    ]


def from_raw(
    raw: mne.io.BaseRaw, path: str | PathLike[str] | None = None, *, progress: Progress = silent
) -> Recording:
    """The voltage channels and annotations of a ``Raw``, as a recording. Memory stays bounded.

    What is marked ``BAD_ACQ_SKIP`` becomes a gap.

    Parameters
    ----------
    path : The .bdf or .edf file to write. By default a temporary one, gone with the recording.
    """
    target = TemporaryBytes(".bdf") if path is None else None
    written = target.path if target else Path(path or "")
    found = acquisition_of(raw)
    found.write(written, progress, fill_gaps=path is not None)
    return Recording(target or FileBytes(written), notes=found.notes)


def acquisition_of(
    raw: mne.io.BaseRaw,
    annotations: Sequence[Annotation] | None = None,
    pauses: Sequence[Pause] = (),
) -> Acquisition:
    """A ``Raw``'s voltages, with its own annotations unless others are given."""
    if annotations is None:
        own = raw.annotations
        annotations = [
            Annotation(float(onset) - raw.first_time, float(duration) or None, str(text))
            for onset, duration, text in zip(own.onset, own.duration, own.description, strict=True)
        ]
    skips = unite(
        (note.onset_s, note.onset_s + note.duration_s)
        for note in annotations
        if note.duration_s and note.text.upper() == NOT_ACQUIRED
    )
    kinds = raw.get_channel_types()
    picks = [
        position
        for position, channel in enumerate(raw.info["chs"])
        if channel["unit"] == FIFF.FIFF_UNIT_V and kinds[position] != "stim"
    ]
    if not picks:
        raise InputError("The recording has no channel that is a voltage.")
    source, notes = RawSource(raw, picks, () if pauses else skips), []
    if left_out := len(raw.ch_names) - len(source.names):
        notes.append(f"{left_out} channel(s) hold triggers or are not voltages, and are left out.")
    if bad := raw.info["bads"]:
        notes.append(f"The file marks {', '.join(bad)} as bad.")
    if source.n_filler:
        notes.append(
            f"{source.n_filler / source.rate_hz:.6g} s that were not acquired ({NOT_ACQUIRED}) "
            "stay in the signal, since a gap must follow whole records and lie inside the "
            "recording."
        )
    breaks = {n.onset_s for n in annotations if n.onset_s > 0 and _BREAKS.fullmatch(n.text)}
    if breaks and not pauses:
        notes.append(
            f"The recording was paused or cut in {len(breaks)} place(s), first at "
            f"{min(breaks):.10g} s. Times count samples, so later times of day may be wrong."
        )
    return Acquisition(
        source,
        with_types(source.names, [_stated_type(raw.ch_names[n], kinds[n]) for n in picks]),
        annotations=annotations,
        pauses=pauses,
        start=_start(raw),
        subject=_subject(raw),
        notes=notes,
    )


class RawSource:
    """MNE fills skips with zeros, so leaving them out moves no sample. ``n_filler`` remain."""

    def __init__(
        self, raw: mne.io.BaseRaw, picks: Sequence[int], skips: Sequence[Interval] = ()
    ) -> None:
        self._raw, self._picks = raw, list(picks)
        self.names = tuple(raw.ch_names[pick] for pick in picks)
        self.rate_hz = float(raw.info["sfreq"])
        per_record, _ = record_shape(self.rate_hz, len(self.names))
        n_samples, first, self.n_filler = int(raw.n_times), 0, 0
        self._runs: list[tuple[int, int]] = []
        for skip in skips:
            begin, end = (min(max(round(s * self.rate_hz), 0), n_samples) for s in skip)
            stop = begin + (first - begin) % per_record
            self.n_filler += end - begin
            if first < stop <= end - _SHORTEST_GAP_S * self.rate_hz and end < n_samples:
                self._runs.append((first, stop))
                self.n_filler -= end - stop
                first = end
        self._runs.append((first, n_samples))
        self.segments = tuple(Segment(a / self.rate_hz, b - a) for a, b in self._runs)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        first, _ = self._runs[segment]
        volts = self._raw.get_data(self._picks, first + start, first + stop, verbose="error")
        return np.asarray(volts) * _MICRO


def _stated_type(name: str, kind: str) -> str:
    """MNE gives ``eeg``, and for an odd unit ``misc``, where a file states no type."""
    is_default = kind == "eeg" or (kind == "misc" and is_scalp(parse_label(name).electrode))
    return "" if is_default else kind


def _start(raw: mne.io.BaseRaw) -> datetime | None:
    """Local time where the file gives its offset; else as written, which is what EDF means too."""
    measured: datetime | None = raw.info["meas_date"]
    if measured is None or measured.timestamp() == 0:
        return None
    start = measured.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
    if offset := re.fullmatch(r"([+-])(\d\d):?(\d\d)", raw.info.get("utc_offset") or ""):
        start += int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3]))
    return start


def _subject(raw: mne.io.BaseRaw) -> Subject:
    subject = raw.info["subject_info"] or {}
    born = subject.get("birthday")
    names = (subject.get(f"{part}_name") for part in ("first", "middle", "last"))
    return Subject(
        str(subject.get("his_id") or ""),
        " ".join(filter(None, names)),
        _SEXES.get(subject.get("sex", 0), ""),
        born if isinstance(born, date) and born.year > 1 else None,
    )
