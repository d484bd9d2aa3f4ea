"""Changing and deleting stored recordings."""

import hashlib
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from ictal.errors import InputError
from ictal.quality import Quality, assess
from ictal.read import VOLTAGE_UNITS
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import between_backups, erase_later
from ictalab.jobs.models import Job
from ictalab.studies.access import open_stored
from ictalab.studies.annotations import annotations_of, store_annotations
from ictalab.studies.exports import deidentified
from ictalab.studies.models import LabelFile, Recording, Study
from ictalab.studies.privacy import Scrubber


def quality_of(quality: Quality, scrubber: Scrubber) -> dict[str, Any]:
    document = quality.to_json()
    for finding in document["findings"]:
        finding["text"] = scrubber.message(finding["text"])
        finding["channels"] = [scrubber(label) for label in finding["channels"]]
    for channel in document["channels"]:
        channel["label"] = scrubber(channel["label"])
    return document


@transaction.atomic
def set_unit(*, user: User | None, recording: Recording, unit: str, whole_study: bool) -> Job:
    """Say what unit the EEG signals without one are in. The job measures their quality again.

    With ``whole_study``, the study's other recordings whose unit is still open get it too.
    """
    study = recording.patient.study
    require(user, study.team, Ability.RESEARCH)
    if unit not in VOLTAGE_UNITS:
        raise InputError(f"The unit must be one of {', '.join(VOLTAGE_UNITS)}.")
    if not recording.unknown_units:
        raise InputError("Every EEG signal of this recording states its unit.")
    changed = [recording]
    if whole_study:
        still_open = Recording.objects.filter(patient__study=study, is_ready=True, unit="")
        changed += still_open.exclude(unknown_units=[]).exclude(pk=recording.pk)
    for one in changed:
        if one.unit != unit:  # Or a key of an earlier release would change for nothing.
            one.unit = unit
            one.content_key = content_key(one)
    Recording.objects.bulk_update(changed, ["unit", "content_key"], batch_size=500)
    return jobs.enqueue(
        team=study.team,
        user=user,
        kind="studies.assess",
        title=f"Check signal quality: {study}",
        arguments={"recording_ids": [str(one.pk) for one in changed]},
        page=recording.get_absolute_url(),
    )


def content_key(recording: Recording) -> str:
    """The same file gives other signals once another unit, rate or channel names are given."""
    facts = f"{recording.checksum} {recording.unit} {recording.rates} {recording.signal_labels}"
    if recording.gaps and not recording.format.startswith(("EDF", "BDF")):
        facts += f" {recording.gaps}"  # They depend on the conversion as well as on the file.
    return hashlib.sha256(facts.encode()).hexdigest()


def assess_again(recording: Recording) -> None:
    scrubber = Scrubber(recording.identity_digests)
    quality = quality_of(assess(open_stored(recording)), scrubber)
    Recording.objects.filter(pk=recording.pk, unit=recording.unit).update(quality=quality)


def with_originals(study_id: UUID) -> QuerySet[Recording]:
    ready = Recording.objects.filter(patient__study=study_id, is_ready=True)
    return ready.exclude(is_as_uploaded=False, n_originals=0)


def erase_originals(*, user: User | None, study: Study) -> Job:
    """Queue the replacement of the study's identified files by de-identified ones."""
    require(user, study.team, Ability.ADMINISTER)
    return jobs.enqueue(
        team=study.team,
        user=user,
        kind="studies.erase_originals",
        title=f"Erase identified originals: {study}",
        arguments={"study_id": str(study.pk)},
        page=study.get_absolute_url(),
    )


@between_backups()
def erase_original(recording: Recording) -> None:
    """Safe to repeat after a crash at any point."""
    if recording.is_as_uploaded:
        recording.size = storage.store.size(recording.object_key)
        with storage.writing(recording.object_key) as file:
            file.writelines(deidentified(recording).chunks)
    storage.store.delete_prefix(recording.originals_prefix)
    recording.is_as_uploaded, recording.n_originals = False, 0
    store_annotations(recording, annotations_of(recording), Scrubber(recording.identity_digests))
    size = storage.store.size(recording.object_key)
    still_there = Recording.objects.filter(pk=recording.pk)
    if not still_there.update(is_as_uploaded=False, n_originals=0, size=size):
        erase_later(recording.object_prefix)


@transaction.atomic
def delete_recording(*, user: User | None, recording: Recording) -> None:
    require(user, recording.patient.study.team, Ability.RESEARCH)
    erase(recording)


def erase(recording: Recording) -> None:
    erase_label_files(LabelFile.objects.filter(recording=recording))
    erase_later(recording.object_prefix)
    recording.delete()


def erase_label_files(label_files: QuerySet[LabelFile]) -> None:
    for label_file in label_files.select_related("study"):
        erase_later(label_file.object_prefix)
    label_files.delete()
