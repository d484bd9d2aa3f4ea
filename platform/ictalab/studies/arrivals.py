"""An uploaded recording in any format, opened as EDF or BDF."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from ictal.convert import convert
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.progress import Progress, silent
from ictal.read import ByteSource, FileBytes, Recording, open_recording
from ictal.read.byte_sources import blocks
from ictalab.studies.privacy import header_words

_RECORDING_FIELD = (88, 80)

Files = Mapping[str, ByteSource]
"""What was uploaded or lies in a folder, by relative path. A path may name a patient."""


class Arrival(BaseModel):
    """A recording among the files, and what is known of it before it is stored.

    Attributes
    ----------
    paths : Its main file, then the companions. Never shown.
    name, patient, problem, notes : Fit to be shown.
    identity : Digests of the header's names and ids.
    duplicate_of : The name of the same file in the study, or earlier among these files.
    """

    paths: list[str]
    format: str
    name: str = ""
    patient: str = ""
    checksum: str = ""
    identity: list[str] = []
    rate_hz: float | None = None
    needs_rate: bool = False
    problem: str = ""
    duplicate_of: str = ""
    notes: list[str] = []
    rates_hz: list[float] = []
    duration_s: float | None = None
    seizures: list[Interval] | None = None
    label_source: str = ""

    @property
    def can_be_added(self) -> bool:
        return not (self.problem or self.duplicate_of)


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
    main = arrival.paths[0]
    if arrival.format == "edf":
        recording = open_recording(files[main])
        if not recording.labels:
            raise InputError("The file has no signal that can be used.")
        yield Opened(recording, recording.format, False, (), header_words(files[main]))
        return
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "converted.bdf")
        own = {path: files[path] for path in arrival.paths}
        converted = convert(main, own, target, rate_hz=arrival.rate_hz, progress=progress)
        source = FileBytes(target)
        words = converted.identifying_words | header_words(source)
        yield Opened(open_recording(source), converted.format, True, converted.notes, words)


def checksum(arrival: Arrival, files: Files, progress: Progress = silent) -> str:
    """The SHA-256 of the recording's files, one after another."""
    summed, done = hashlib.sha256(), 0
    total = sum(files[path].size for path in arrival.paths)
    for path in arrival.paths:
        for block in blocks(files[path]):
            progress(done / total, "Verifying checksums")
            summed.update(block)
            done += len(block)
    return summed.hexdigest()
