"""What a run records about its recordings, and the way back from that to the library's cases."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from ictal.cases import Case, title_of
from ictal.errors import InputError
from ictalab.experiments.models import Snapshot
from ictalab.studies.access import cases_of, open_stored
from ictalab.studies.models import Recording, Study


def current_cases(study: Study, recordings: Sequence[Recording]) -> list[Case]:
    """The recordings as they stand. Those of the team's other studies carry that study's name."""
    if not recordings:
        raise InputError("Choose at least one recording.")
    if any(one.patient.study.team_id != study.team_id or not one.is_ready for one in recordings):
        raise InputError("Choose only recordings of this team that have been read.")
    _refuse_overlap(recordings)
    cases = []
    for recording, case in zip(recordings, cases_of(recordings), strict=True):
        prefix = "" if recording.patient.study_id == study.pk else f"{case.study}/"
        names = {name: prefix + getattr(case, name) for name in ("patient", "person")}
        cases.append(replace(case, **names))
    return cases


def _refuse_overlap(recordings: Sequence[Recording]) -> None:
    """Two studies cannot say that they share a person, so a shared recording would leak unseen."""
    by_file: dict[str, Recording] = {}
    by_name: dict[str, Study] = {}
    for recording in recordings:
        study = recording.patient.study
        if by_name.setdefault(study.name, study) != study:
            raise InputError(f"Two of the studies are called {study.name}. Rename one of them.")
        other = by_file.setdefault(recording.checksum, recording).patient.study
        if other != study:
            raise InputError(
                f"{recording.path} is in both {other} and {study}, so it could be trained and "
                "tested on at once. Use only one of the two."
            )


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
