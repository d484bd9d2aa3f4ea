"""Recordings and labels as files to download."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from uuid import UUID

from ictal import read
from ictal.deidentify import deidentified_size, deidentify, export
from ictal.errors import InputError
from ictal.labels import to_csv, to_szcore_tsv
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.storage import StoredObject
from ictalab.studies.access import open_stored, ready_recordings
from ictalab.studies.annotations import annotations_of
from ictalab.studies.models import Recording, Study
from ictalab.studies.partial_labels import partial_label_notices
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


def _shift_days(recording: Recording, stored: read.Recording) -> int:
    shift_days = recording.patient.person.shift_days
    # A stored copy is shifted already, perhaps for a patient whom it no longer belongs to.
    if stored.start and recording.start_date:
        shift_days -= (stored.start.date() - recording.start_date).days
    return shift_days


def deidentified(recording: Recording) -> Export:
    """The stored file, record for record, so that it can take the place of an identified one."""
    stored = open_stored(recording)
    known = Scrubber.of_person(recording.patient).knows
    return Export(
        deidentify(stored.source, shift_days=_shift_days(recording, stored), is_identifying=known),
        f"{_stem(recording)}.{stored.format[:3].lower()}",
        _BINARY,
        deidentified_size(stored.source),
    )


def exported(recording: Recording) -> Export:
    """De-identified, and written anew for other programs to read."""
    stored = open_stored(recording)
    copy = export(
        stored,
        shift_days=_shift_days(recording, stored),
        is_identifying=Scrubber.of_person(recording.patient).knows,
        annotations=annotations_of(recording),
    )
    return Export(copy.chunks, _stem(recording) + copy.suffix, _BINARY, copy.size)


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
        notices = partial_label_notices([recording])
        raise InputError(" ".join(notices) or "This recording has no labels yet.")
    start = recording.patient.shifted(recording.start)
    content = to_szcore_tsv(seizures, recording.span_s, start=start).encode()
    name = _events_name(recording)
    return Export([content], name, "text/tab-separated-values; charset=utf-8", len(content))


def study_csv(study: Study) -> Export:
    """Unlabelled recordings are left out: a row without times would call them seizure-free."""
    seizures = {one.path: one.seizure_intervals or () for one in _labelled(study)}
    # The mark tells spreadsheets that the text is UTF-8.
    content = to_csv(seizures).encode("utf-8-sig")
    return Export([content], f"{study}-seizures.csv", "text/csv; charset=utf-8", len(content))


def study_events(study: Study) -> Export:
    """A SzCORE file for each labelled recording, laid out as the SzCORE scorer's reference."""
    paths = szcore_paths(study)
    members = [(paths[one.pk], events_tsv(one).chunks) for one in _labelled(study)]
    return Export(_zipped(members), f"{study}-events.zip", "application/zip")


def _events_name(recording: Recording) -> str:
    return f"{_stem(recording).removesuffix('_eeg')}_events.tsv"


def szcore_paths(study: Study) -> dict[UUID, str]:
    """Each recording's place in a SzCORE archive, be it of labels or of detections.

    The scorer looks only in folders named ``sub-…``, and pairs files by their paths. It takes a
    file that it does not find for one without detections.
    """
    recordings = Recording.objects.filter(patient__study=study, is_ready=True)
    recordings = recordings.select_related("patient").only("name", "patient__code")
    paths, taken = {}, set()
    for recording in recordings.order_by("created_at", "pk"):
        folder = f"sub-{recording.patient.code.removeprefix('sub-')}"
        names = (_events_name(recording), f"{recording.name}_events.tsv", f"{recording.pk}.tsv")
        paths[recording.pk] = next(
            path for name in names if (path := f"{folder}/{name}").lower() not in taken
        )
        taken.add(paths[recording.pk].lower())
    return paths


def _labelled(study: Study) -> list[Recording]:
    if not (recordings := list(ready_recordings(study).filter(is_labelled=True))):
        notices = partial_label_notices(ready_recordings(study))
        state = "is fully labelled" if notices else "has labels"
        raise InputError(" ".join([f"No recording of this study {state} yet.", *notices]))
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
