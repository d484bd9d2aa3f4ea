"""Recordings and labels as files to download."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from ictal.deidentify import deidentified_size, deidentify
from ictal.errors import InputError
from ictal.labels import to_csv, to_szcore_tsv
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.storage import StoredObject
from ictalab.studies.access import open_stored, ready_recordings
from ictalab.studies.models import Recording, Study
from ictalab.studies.privacy import Scrubber

_BINARY = "application/octet-stream"


@dataclass(frozen=True)
class Export:
    chunks: Iterable[bytes]
    filename: str
    content_type: str
    size: int | None = None


def _stem(recording: Recording) -> str:
    return PurePosixPath(recording.name.removesuffix(".gz")).stem


def deidentified(recording: Recording) -> Export:
    stored = open_stored(recording)
    shift_days = recording.patient.person.shift_days
    # A stored copy is shifted already, perhaps for a patient whom it no longer belongs to.
    if stored.start and recording.start_date:
        shift_days -= (stored.start.date() - recording.start_date).days
    known = Scrubber.of_person(recording.patient).knows
    return Export(
        deidentify(stored.source, shift_days=shift_days, is_identifying=known),
        f"{_stem(recording)}.{stored.format[:3].lower()}",
        _BINARY,
        deidentified_size(stored.source),
    )


def original(*, user: User | None, recording: Recording) -> Export:
    """The file as it was uploaded; several files come as a zip archive."""
    require(user, recording.patient.study.team, Ability.ADMINISTER)
    if not recording.has_original:
        raise InputError("No identified original of this recording is kept.")
    prefix = recording.originals_prefix
    if recording.n_originals > 1:
        names = json.loads(storage.get(f"{prefix}/names"))
        members = (
            (name, StoredObject.at(f"{prefix}/{n}").chunks()) for n, name in enumerate(names)
        )
        return Export(_zipped(members), f"original-{_stem(recording)}.zip", "application/zip")
    stored = StoredObject.at(f"{prefix}/0" if recording.n_originals else recording.object_key)
    return Export(stored.chunks(), f"original-{recording.name}", _BINARY, stored.size)


def events_tsv(recording: Recording) -> Export:
    if (seizures := recording.seizure_intervals) is None:
        raise InputError("This recording has no labels yet.")
    start = recording.patient.shifted(recording.start)
    content = to_szcore_tsv(seizures, recording.span_s, start=start).encode()
    name = f"{_stem(recording).removesuffix('_eeg')}_events.tsv"
    return Export([content], name, "text/tab-separated-values; charset=utf-8", len(content))


def study_csv(study: Study) -> Export:
    """Unlabelled recordings are left out: a row without times would call them seizure-free."""
    seizures = {one.path: one.seizure_intervals or () for one in _labelled(study)}
    # The mark tells spreadsheets that the text is UTF-8.
    content = to_csv(seizures).encode("utf-8-sig")
    return Export([content], f"{study}-seizures.csv", "text/csv; charset=utf-8", len(content))


def study_events(study: Study) -> Export:
    """A folder for each patient, with a SzCORE file for each labelled recording."""
    members: dict[str, Iterable[bytes]] = {}
    for recording in _labelled(study):
        events = events_tsv(recording)
        path = f"{recording.patient.code}/{events.filename}"
        members[f"{recording.path}_events.tsv" if path in members else path] = events.chunks
    return Export(_zipped(members.items()), f"{study}-events.zip", "application/zip")


def _labelled(study: Study) -> list[Recording]:
    if not (recordings := list(ready_recordings(study).filter(is_labelled=True))):
        raise InputError("No recording of this study has labels yet.")
    return recordings


class _Pipe(io.RawIOBase):
    """Takes what an archive writes, until it is collected."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, content: bytes) -> int:  # type: ignore[override]
        self._written += content
        return len(content)

    def collect(self) -> bytes:
        content, self._written = bytes(self._written), bytearray()
        return content


def _zipped(members: Iterable[tuple[str, Iterable[bytes]]]) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in members:
            with archive.open(name, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    yield pipe.collect()
    yield pipe.collect()
