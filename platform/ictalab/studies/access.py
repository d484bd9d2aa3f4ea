"""How other apps reach a study and hand its recordings to the library."""

from collections.abc import Iterable
from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from ictal import read
from ictal.cases import Case
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, abilities, require
from ictalab.storage import StoredObject
from ictalab.studies.models import LabelFile, Patient, Recording, Study


def visible_study(user: User, study_id: UUID) -> Study:
    return get_object_or_404(Study.objects.visible_to(user).select_related("team"), pk=study_id)


def visible_patient(user: User, patient_id: UUID) -> Patient:
    patients = Patient.objects.visible_to(user).select_related("study__team", "same_person_as")
    return get_object_or_404(patients, pk=patient_id)


def visible_recording(user: User, recording_id: UUID) -> Recording:
    recordings = Recording.objects.visible_to(user).select_related(
        "patient__study__team", "patient__same_person_as"
    )
    return get_object_or_404(recordings, pk=recording_id, is_ready=True)


def visible_label_file(user: User, label_file_id: UUID) -> LabelFile:
    """A preview quotes the file, so it is for those who may change labels."""
    label_files = LabelFile.objects.visible_to(user).select_related("study__team")
    label_file = get_object_or_404(label_files, pk=label_file_id)
    require(user, label_file.study.team, Ability.LABEL)
    return label_file


def study_context(user: User, study: Study, tab: str) -> dict[str, Any]:
    """What ``studies/base.html`` needs. Tabs: recordings, patients, labels, features,
    experiments, detections, review, settings."""
    return {"study": study, "tab": tab, "can": abilities(user, study.team)}


def ready_recordings(study: Study) -> QuerySet[Recording]:
    return (
        Recording.objects.filter(patient__study=study, is_ready=True)
        .select_related("patient__study", "patient__same_person_as")
        .prefetch_related("seizures")
        .order_by("patient__code", "name")
    )


def open_stored(recording: Recording) -> read.Recording:
    """Only the header is fetched. Its dates and annotations may be the identified ones."""
    return read.open_recording(
        StoredObject(recording.object_key, recording.size),
        timeline=read.Timeline.from_json(recording.timeline) if recording.timeline else None,
        units={"*": recording.unit} if recording.unit else None,
    )


def cases_of(recordings: Iterable[Recording]) -> list[Case]:
    """The recordings with their labels as they stand now. A case's key is the recording's id.

    Starts are shifted, alike for one person, so no result can carry a true date.
    """
    return [
        Case(
            key=str(recording.pk),
            name=recording.name,
            patient=recording.patient.code,
            person=recording.patient.person.code,
            open=partial(open_stored, recording),
            seizures=recording.seizure_intervals,
            study=recording.patient.study.name,
            start=recording.patient.shifted(recording.start_for_ordering),
            focus=frozenset(recording.patient.focus),
        )
        for recording in recordings
    ]
