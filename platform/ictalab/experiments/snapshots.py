"""What a run records about its recordings, and the way back from that to the library's cases."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from ictal.cases import Case, title_of
from ictal.datasets.duplicates import SampleFingerprint, mark_duplicates
from ictal.errors import InputError
from ictal.protocols.sharing import Origin
from ictal.scores.summary import grouped
from ictalab.experiments.models import Snapshot
from ictalab.studies.access import cases_of, open_stored
from ictalab.studies.duplicates import fingerprints_of
from ictalab.studies.models import Recording, Study
from ictalab.studies.partial_labels import partial_label_notices, reopened_notices


def current_cases(study: Study, recordings: Sequence[Recording]) -> list[Case]:
    """The recordings as they stand. Those of the team's other studies carry that study's name."""
    if not recordings:
        raise InputError("Choose at least one recording.")
    if any(one.patient.study.team_id != study.team_id or not one.is_ready for one in recordings):
        raise InputError("Choose only recordings of this team that have been read.")
    _refuse_namesakes(recordings)
    cases = []
    for recording, case in zip(recordings, cases_of(recordings), strict=True):
        prefix = "" if recording.patient.study_id == study.pk else f"{case.study}/"
        names = {name: prefix + getattr(case, name) for name in ("patient", "person")}
        cases.append(replace(case, **names))
    return cases


def _refuse_namesakes(recordings: Sequence[Recording]) -> None:
    """A run tells sites, and their patients, apart by the studies' names."""
    by_name: dict[str, Study] = {}
    for recording in recordings:
        study = recording.patient.study
        if by_name.setdefault(study.name, study) != study:
            raise InputError(f"Two of the studies are called {study.name}. Rename one of them.")


def with_known_duplicates(cases: Sequence[Case], recordings: Iterable[Recording]) -> list[Case]:
    """Marked from the database alone. The worker also reads those that have no fingerprint yet."""
    unread = dict.fromkeys((case.key for case in cases), SampleFingerprint())
    return list(mark_duplicates(cases, unread | fingerprints_of(recordings)))


def take_snapshot(study: Study, recordings: Sequence[Recording], cases: Sequence[Case]) -> Snapshot:
    entries: list[dict[str, Any]] = [
        {
            "format": 1,
            **{name: getattr(case, name) for name in ("key", "name", "patient", "person", "study")},
            "checksum": recording.checksum,
            "content_key": recording.content_key,
            "duration_s": recording.duration_s,
            "seizures": None
            if case.seizures is None
            else [list(map(float, s)) for s in case.seizures],
            "start": case.start and case.start.isoformat(),
            "focus": sorted(case.focus),
        }
        for recording, case in zip(recordings, cases, strict=True)
    ]
    labelled = (entry for entry in entries if entry["seizures"] is not None)
    content = json.dumps(sorted((entry["content_key"], entry["seizures"]) for entry in labelled))
    identity = {
        "study": study,
        "entries": entries,
        "fingerprint": hashlib.sha256(content.encode()).hexdigest(),
    }
    snapshot = Snapshot.objects.filter(**identity).first()
    if snapshot is None:
        snapshot = Snapshot.objects.create(**identity, n_recordings=len(entries))
        snapshot.recordings.set(recordings)
    return snapshot


def restore(snapshot: Snapshot) -> tuple[dict[str, Recording], list[Case]]:
    """The recordings by their cases' keys, and the cases with the labels as they then stood."""
    recordings = {str(one.pk): one for one in snapshot.recordings.select_related("patient__study")}
    cases = []
    for entry in snapshot.entries:
        recording, seizures = recordings.get(entry["key"]), entry["seizures"]
        if recording is None or recording.content_key != entry["content_key"]:
            fate = "has been deleted" if recording is None else "has had its signal changed"
            raise InputError(
                f"The recording {title_of(entry['patient'], entry['name'])} {fate} since this run "
                "was first queued. Clone the run to use the recordings as they are now."
            )
        cases.append(
            Case(
                **{name: entry[name] for name in ("key", "name", "patient", "person", "study")},
                open=partial(open_stored, recording),
                seizures=None if seizures is None else tuple((a, b) for a, b in seizures),
                start=entry["start"] and datetime.fromisoformat(entry["start"]),
                focus=frozenset(entry["focus"]),
            )
        )
    return recordings, cases


def origins_of(snapshot: Snapshot) -> list[Origin]:
    """Of its recordings, with those that had the very same samples as each other's duplicates."""
    alike = grouped(snapshot.entries, lambda entry: entry["content_key"])
    return [
        Origin(
            entry["key"],
            title_of(entry["patient"], entry["name"]),
            entry["person"],
            entry["study"],
            frozenset(other["key"] for other in alike[entry["content_key"]] if other is not entry),
        )
        for entry in snapshot.entries
    ]


def label_notices(snapshot: Snapshot) -> list[str]:
    """About those of its recordings whose review is open now."""
    used = {entry["key"] for entry in snapshot.entries if entry["seizures"] is not None}
    unlabelled = snapshot.recordings.filter(is_labelled=False).select_related("patient")
    unlabelled = unlabelled.prefetch_related("seizures")
    return [
        *partial_label_notices(one for one in unlabelled if str(one.pk) not in used),
        *reopened_notices(one for one in unlabelled if str(one.pk) in used),
    ]
