"""An uploaded recording in any format, opened as EDF or BDF."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, Field, SkipValidation

from ictal.convert import RateNeeded, convert
from ictal.convert.channel_table import read_channel_table
from ictal.convert.describing import describe_channels
from ictal.convert.formats import ARRAYS
from ictal.convert.sidecars import is_sidecar
from ictal.datasets.duplicates import SampleFingerprint
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.progress import Progress, silent
from ictal.read import ByteSource, FileBytes, Recording, open_recording
from ictal.read.byte_sources import blocks
from ictalab.studies.models import CUT_SHORT
from ictalab.studies.privacy import header_words

_RECORDING_FIELD = (88, 80)

Files = Mapping[str, ByteSource]
"""What was uploaded or lies in a folder, by relative path. A path may name a patient."""


class Arrival(BaseModel):
    """A recording among the files, and what is known of it before it is stored.

    Attributes
    ----------
    paths : Its main file, then the companions and sidecars. Never shown.
    needs_rate, lacks : Whether it waits for its rate, unit or channel names, and for which.
    name, patient, problem, notes : Fit to be shown.
    grouped_as : The patient that its folder or name suggested, if it was kept apart instead.
    cut_short : What its reader says if the file ends early.
    identity : Digests of the header's names and ids.
    duplicate_of : The name of the same file in the study, or earlier among these files.
    """

    paths: list[str]
    format: str
    name: str = ""
    patient: str = ""
    grouped_as: str = ""
    cut_short: str = ""
    checksum: str = ""
    identity: list[str] = []
    rate_hz: float | None = None
    unit: str = ""
    channel_names: list[str] = []
    needs_rate: bool = False
    lacks: list[str] = []
    n_channels: int = 0
    problem: str = ""
    duplicate_of: str = ""
    notes: list[str] = []
    rates_hz: list[float] = []
    duration_s: float | None = None
    seizures: list[Interval] | None = None
    label_source: str = ""
    # An upload keeps it apart, since it is large. Without one, it is taken as the file is stored.
    fingerprint: SkipValidation[SampleFingerprint | None] = Field(None, exclude=True)

    @property
    def can_be_added(self) -> bool:
        return not (self.problem or self.duplicate_of)

    @property
    def own_paths(self) -> list[str]:
        """The recording itself, which is the same with or without a table of its channels."""
        return [path for path in self.paths if not is_sidecar(path)]

    @property
    def is_array(self) -> bool:
        return self.format in ARRAYS

    @property
    def open_details(self) -> list[str]:
        return (self.lacks or ["rate"]) if self.needs_rate else []

    @property
    def what_it_lacks(self) -> str:
        if not self.is_array:
            return "It is text that states no sampling rate: give one with --rate."
        return (
            f"It is an array that does not state its {' or '.join(self.lacks)}. A channels.tsv "
            "beside it can, in the columns name, units and sampling_frequency."
        )


@dataclass(frozen=True)
class Opened:
    recording: Recording
    format: str
    is_converted: bool
    notes: tuple[str, ...]
    words: frozenset[str]

    @property
    def is_synthetic(self) -> bool:
        """Whether its header says so, as those of :mod:`ictal.synthetic` do."""
        return self.recording.source.read(*_RECORDING_FIELD).rstrip().endswith(b" synthetic")


@contextmanager
def opened(arrival: Arrival, files: Files, progress: Progress = silent) -> Iterator[Opened]:
    """A converted copy lasts as long as the block."""
    with _opened(arrival, files, progress) as found:
        said = (*found.recording.header.warnings, *found.notes)
        arrival.cut_short = next((text for text in said if CUT_SHORT in text), "")
        yield found


@contextmanager
def _opened(arrival: Arrival, files: Files, progress: Progress) -> Iterator[Opened]:
    main = arrival.paths[0]
    table = read_channel_table({path: files[path] for path in arrival.paths if is_sidecar(path)})
    if arrival.format == "edf":
        described = describe_channels(files[main], table)
        recording = _with_signals(described.source)
        is_changed = described.source is not files[main]
        yield Opened(
            recording, recording.format, is_changed, described.notes, header_words(files[main])
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "converted.bdf")
        try:
            converted = convert(
                main,
                {path: files[path] for path in arrival.paths},
                target,
                rate_hz=arrival.rate_hz,
                units={"*": arrival.unit} if arrival.unit else None,
                channel_names=arrival.channel_names,
                progress=progress,
            )
        except RateNeeded as needed:
            arrival.lacks, arrival.n_channels = list(needed.lacks), needed.n_channels
            raise
        described = describe_channels(FileBytes(target), table)
        notes, words = (*converted.notes, *described.notes), converted.identifying_words
        yield Opened(_with_signals(described.source), converted.format, True, notes, words)


def _with_signals(source: ByteSource) -> Recording:
    recording = open_recording(source)
    if not recording.labels:
        raise InputError("The file has no signal that can be used.")
    return recording


def checksum(arrival: Arrival, files: Files, progress: Progress = silent) -> str:
    """The SHA-256 of the recording's files, one after another."""
    summed, done = hashlib.sha256(), 0
    total = sum(files[path].size for path in arrival.own_paths)
    for path in arrival.own_paths:
        for block in blocks(files[path]):
            progress(done / total, "Verifying checksums")
            summed.update(block)
            done += len(block)
    return summed.hexdigest()
