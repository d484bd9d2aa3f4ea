"""Recordings that were kept apart but may be one patient's, and a person's answer to that."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import F, QuerySet

from ictal.errors import InputError
from ictalab.accounts.models import User
from ictalab.accounts.permissions import require
from ictalab.studies.intake import free_name
from ictalab.studies.models import Patient, Recording
from ictalab.studies.patients import move_recording
from ictalab.studies.privacy import name_different_people, seem_one_person
from ictalab.studies.services import lock_study
from ictalab.uploads.models import Entry, Upload


@dataclass(frozen=True)
class Suggestion:
    """These recordings of an upload may be the patient's."""

    upload: Upload
    patient: Patient
    recordings: Sequence[Recording]


def suggest_patients(upload: Upload) -> None:
    """By the name in a header, or else by a shared folder or beginning of the name."""
    entries = upload.entries.select_related("recording")
    added = [(entry, entry.recording) for entry in entries if entry.recording]
    earlier = Recording.objects.filter(patient__study=upload.study, is_ready=True).exclude(
        pk__in=[recording.pk for _, recording in added]
    )
    named = earlier.exclude(identity_digests=[]).order_by("-created_at")
    known = list(named.values_list("patient", "identity_digests"))
    identities: defaultdict[UUID, list[list[str]]] = defaultdict(list)
    by_group: dict[str, UUID] = {}
    for entry, recording in added:
        identity, group = recording.identity_digests, entry.arrival.grouped_as
        namesakes = (pk for pk, other in known if seem_one_person(identity, other))
        patient_id = next(namesakes, None) or by_group.get(group, recording.patient_id)
        if any(name_different_people(identity, other) for other in identities[patient_id]):
            patient_id = recording.patient_id
        by_group.setdefault(group, patient_id)
        if identity:
            identities[patient_id].append(identity)
            known.append((patient_id, identity))
        if patient_id != recording.patient_id:
            entry.suggested_patient_id = patient_id
    Entry.objects.bulk_update([entry for entry, _ in added], ["suggested_patient"], batch_size=500)


def open_suggestions(entries: QuerySet[Entry]) -> list[Suggestion]:
    waiting = entries.exclude(suggested_patient=None).exclude(
        suggested_patient=F("recording__patient")
    )
    grouped = defaultdict(list)
    for entry in waiting.select_related("upload", "suggested_patient", "recording__patient__study"):
        if entry.suggested_patient and entry.recording:
            grouped[entry.upload, entry.suggested_patient].append(entry.recording)
    return [Suggestion(*key, recordings) for key, recordings in grouped.items()]


@transaction.atomic
def answer_suggestion(*, user: User, upload: Upload, patient: Patient, is_same: bool) -> None:
    """Give the recordings to the patient, or leave them apart, and do not ask again."""
    require(user, upload.study.team, upload.ability)
    lock_study(upload.study)
    entries = upload.entries.filter(suggested_patient=patient)
    if not (suggestions := open_suggestions(entries)):
        raise InputError(f"No recording of this upload is waiting to be given to {patient}.")
    if is_same:
        for recording in suggestions[0].recordings:
            name = free_name(recording.name, patient.recordings.values_list("name", flat=True))
            move_recording(user=user, recording=recording, name=name, code=patient.code)
        for entry in entries:
            entry.arrival.patient = patient.code
            entry.keep_arrival()
            entry.save(update_fields=["stored_arrival"])
    entries.update(suggested_patient=None)
