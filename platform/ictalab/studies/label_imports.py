"""Label files wait in a study until their preview has been saved or discarded."""

from collections.abc import Collection, Mapping
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from ictal import limits
from ictal.errors import InputError
from ictal.labels.names import sidecar_subject
from ictal.read import ByteSource
from ictal.read.byte_sources import as_file
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.quotas import require_room
from ictalab.studies import privacy
from ictalab.studies.access import ready_recordings
from ictalab.studies.label_edits import LabelEdit
from ictalab.studies.label_previews import Preview, RecordingFinder
from ictalab.studies.models import LabelFile, Patient, Recording, Study
from ictalab.studies.seizures import set_seizures
from ictalab.studies.wordings import remember

_CHANGED = "The preview has changed since you saw it. Check it, then save again."


@transaction.atomic
def add_label_file(
    *,
    user: User | None,
    study: Study,
    name: str,
    content: ByteSource,
    patient: Patient | None = None,
    recording: Recording | None = None,
    needs_room: bool = True,
) -> LabelFile:
    """Keep a file for its preview. ``patient`` and ``recording`` say whose labels it holds."""
    require(user, study.team, Ability.LABEL)
    check_size(content.size)
    if needs_room:
        require_room(study.team_id, content.size)
    recording = recording or RecordingFinder(study).find(sidecar_subject(name))
    label_file = study.label_files.create(
        name=privacy.shown_name(name, privacy.Scrubber.of_study(study)),
        added_by=user,
        patient=patient,
        recording=recording,
    )
    storage.put(label_file.object_key, as_file(content))
    return label_file


def check_size(size: int) -> None:
    if not size:
        raise InputError("The label file is empty.")
    if size > limits.MAX_LABEL_FILE_BYTES:
        limit = limits.describe_size(limits.MAX_LABEL_FILE_BYTES)
        raise InputError(f"The label file is larger than the limit of {limit}.")


@transaction.atomic
def discard_label_file(*, user: User | None, label_file: LabelFile) -> None:
    require(user, label_file.study.team, Ability.LABEL)
    erase_later(label_file.object_prefix)
    label_file.delete()


def annotated_recordings(study: Study, recording_id: UUID | None) -> QuerySet[Recording]:
    """Whose annotations are offered as labels: one recording's, or all the unlabelled ones'."""
    annotated = ready_recordings(study).filter(n_annotations__gt=0)
    return (
        annotated.filter(pk=recording_id) if recording_id else annotated.filter(is_labelled=False)
    )


@transaction.atomic
def save_labels(
    *,
    user: User | None,
    study: Study,
    preview: Preview,
    fingerprint: str,
    recording_ids: Collection[UUID] | None = None,
    keep_existing: bool = False,
    label_file: LabelFile | None = None,
    answers: Mapping[str, str] | None = None,
) -> list[Recording]:
    """Save a preview's labels for the chosen recordings, by default those that it suggests.

    ``answers`` are the meanings that were given to wordings, for the team to remember.
    """
    require(user, study.team, Ability.LABEL)
    if fingerprint != preview.fingerprint:
        raise InputError(_CHANGED)
    chosen = [
        one
        for one in preview.proposals
        if (one.is_suggested if recording_ids is None else one.recording.pk in recording_ids)
    ]
    if recording_ids and len(chosen) != len(set(recording_ids)):
        raise InputError("Choose only recordings that the preview lists.")
    if not chosen:
        raise InputError("No recording is chosen, so there is nothing to save.")
    # Locks are taken in one order, so that two imports cannot wait for each other.
    for proposal in sorted(chosen, key=lambda one: one.recording.pk):
        if LabelEdit(user, proposal.recording).intervals != proposal.recording.marked_intervals:
            raise InputError(_CHANGED)
        set_seizures(
            user=user,
            recording=proposal.recording,
            seizures=proposal.seizures,
            source=preview.source,
            origin=label_file.name if label_file else "",
            keep_existing=keep_existing,
            is_complete=not proposal.is_incomplete,
        )
    remember(user=user, team=study.team, answers=answers or {})
    if label_file:
        discard_label_file(user=user, label_file=label_file)
    return [proposal.recording for proposal in chosen]
