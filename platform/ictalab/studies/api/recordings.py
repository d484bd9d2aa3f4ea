from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.intervals import Interval
from ictalab.jobs.api import JobOut
from ictalab.studies import patients, recordings, seizures
from ictalab.studies.access import ready_recordings, visible_recording, visible_study
from ictalab.studies.annotations import shown_annotations
from ictalab.studies.api.schemas import RecordingDetailOut, RecordingOut, Text
from ictalab.studies.duplicates import named_duplicates, with_duplicates
from ictalab.studies.models import Recording
from ictalab.studies.views import downloads
from ictalab.web.pages import Request

router = Router()

RECORDING = "/recordings/{uuid:recording_id}"


class RecordingIn(Schema):
    name: Text
    patient_code: Text = Field(description="A new code makes a new patient.")


class UnitIn(Schema):
    unit: str = Field(description="nV, uV, mV or V.")
    whole_study: bool = Field(False, description="Also for its others whose unit is still open.")


class SeizuresIn(Schema):
    seizures: list[Interval] | None = Field(
        description="[start, end] in seconds. An empty list is seizure-free; null is unlabelled."
    )
    keep_existing: bool = Field(
        False,
        description="Add to the marks, and delete none. That says nothing about the rest of the "
        "recording, so it does not finish the review.",
    )
    seen_changes: int | None = Field(
        None, description="The review's `n_changes`. If there are more by now, the answer is 409."
    )


class AnnotationOut(Schema):
    onset_s: float
    duration_s: float | None
    text: str


@router.get("/studies/{uuid:study_id}/recordings", response=list[RecordingOut])
@paginate
def list_recordings(
    request: Request, study_id: UUID, patient_id: UUID | None = None, duplicates: bool = False
) -> Any:
    """With `duplicates`, only those that share samples with another of the team's."""
    ready = ready_recordings(visible_study(request.user, study_id))
    ready = (with_duplicates(ready) if duplicates else ready).prefetch_related(named_duplicates())
    return ready.filter(patient=patient_id) if patient_id else ready


@router.get(RECORDING, response=RecordingDetailOut)
def get_recording(request: Request, recording_id: UUID) -> Recording:
    return visible_recording(request.user, recording_id)


@router.put(RECORDING, response=RecordingDetailOut)
def change_recording(request: Request, recording_id: UUID, wanted: RecordingIn) -> Recording:
    """Rename a recording, or move it to another patient."""
    recording = visible_recording(request.user, recording_id)
    patients.move_recording(
        user=request.user, recording=recording, name=wanted.name, code=wanted.patient_code
    )
    return recording


@router.delete(RECORDING, response={204: None})
def delete_recording(request: Request, recording_id: UUID) -> Any:
    recording = visible_recording(request.user, recording_id)
    recordings.delete_recording(user=request.user, recording=recording)
    return Status(204, None)


@router.put(f"{RECORDING}/unit", response={202: JobOut})
def set_unit(request: Request, recording_id: UUID, wanted: UnitIn) -> Any:
    """Set the unit of EEG signals that state none. It holds at once; the job checks quality."""
    recording = visible_recording(request.user, recording_id)
    return Status(202, recordings.set_unit(user=request.user, recording=recording, **wanted.dict()))


@router.put(f"{RECORDING}/seizures", response=RecordingDetailOut)
def set_seizures(request: Request, recording_id: UUID, wanted: SeizuresIn) -> Recording:
    """Replace the seizures, or add to them. One whose times stay keeps its source and author."""
    recording = visible_recording(request.user, recording_id)
    seizures.set_seizures(
        user=request.user,
        recording=recording,
        is_complete=not wanted.keep_existing,
        **wanted.dict(),
    )
    return recording


@router.get(f"{RECORDING}/annotations", response=list[AnnotationOut])
@paginate
def list_annotations(request: Request, recording_id: UUID) -> Any:
    """With an X for everything but clinical words, electrodes, doses and small numbers. If the
    team keeps clinical text, those who may label get all but dates and what looks like a name."""
    return shown_annotations(request.user, visible_recording(request.user, recording_id))


router.get(f"{RECORDING}/download")(downloads.download_recording)
router.get(f"{RECORDING}/original")(downloads.download_original)
router.get(f"{RECORDING}/events.tsv")(downloads.download_events)
router.get("/studies/{uuid:study_id}/seizures.csv")(downloads.download_seizure_table)
router.get("/studies/{uuid:study_id}/events.zip")(downloads.download_study_events)
