from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from ictal.intervals import Interval
from ictal.labels import EventText
from ictalab.accounts.models import Team
from ictalab.jobs.api import JobOut
from ictalab.studies.access import visible_patient, visible_study
from ictalab.uploads import receiving, services, suggestions
from ictalab.uploads.models import Stage, Upload
from ictalab.uploads.views import visible_upload
from ictalab.web.pages import Request

router = Router()

_BINARY_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class FileIn(Schema):
    path: str = Field(description="Relative, with its folders: they tell the patients apart.")
    size: int = Field(ge=0)


class UploadIn(Schema):
    files: list[FileIn]

    @property
    def manifest(self) -> list[tuple[str, int]]:
        return [(file.path, file.size) for file in self.files]


class UploadOut(Schema):
    id: UUID
    stage: Stage
    created_at: datetime
    n_files: int
    size: int
    chunk_bytes: int
    page: str = Field(description="Where a person goes next. It may lead on to the viewer.")
    is_direct: bool = Field(description="It is added and screened without a confirmation.")
    study_id: UUID
    job: JobOut | None


class FileOut(Schema):
    id: UUID
    problem: str = Field(description="If set, the file is refused: send no more of it.")


class DeclaredFileOut(FileOut):
    received: dict[int, str] = Field(description="The SHA-256 of each stored chunk, by number.")

    @staticmethod
    def resolve_received(file: Any) -> dict[int, str]:
        return {chunk.number: chunk.checksum for chunk in file.chunks.all()}


class BegunOut(UploadOut):
    files: list[DeclaredFileOut] = Field(alias="declared", description="In the order declared.")


class EntryOut(Schema):
    id: UUID
    name: str = Field(alias="arrival.name")
    patient: str = Field(alias="arrival.patient")
    checksum: str = Field(alias="arrival.checksum", description="SHA-256 of the whole file.")
    duration_s: float | None = Field(alias="arrival.duration_s")
    seizures: list[Interval] | None = Field(alias="arrival.seizures")
    needs_rate: bool = Field(alias="arrival.needs_rate")
    lacks: list[str] = Field(
        alias="arrival.open_details",
        description="What the confirmation must give: `rate`, `unit` or `channel names`.",
    )
    problem: str = Field(alias="arrival.problem")
    duplicate_of: str = Field(alias="arrival.duplicate_of")
    notes: list[str] = Field(alias="arrival.notes")
    cut_short: str = Field(alias="arrival.cut_short", description="Set if the file ends early.")
    recording_id: UUID | None
    suggested_patient_id: UUID | None = Field(description="Whose it may be, until that is said.")


class LabelsOut(Schema):
    name: str
    source: str
    rows_seen: int
    rows_taken: int
    notes: list[str]
    problem: str
    waits: bool = Field(description="It becomes one of the study's label files, to be previewed.")


class ReportOut(UploadOut):
    not_screened: str = Field(description="Why a direct upload could not start the model.")
    recordings: list[EntryOut] = Field(alias="entries")
    label_files: list[LabelsOut] = Field(alias="remarks.label_files")
    ignored: list[tuple[str, str]] = Field(alias="remarks.ignored")
    warnings: list[str] = Field(alias="remarks.warnings")
    wordings: list[EventText] = Field(alias="remarks.wordings")


class AnswerIn(Schema):
    is_same_patient: bool


class ConfirmationIn(Schema):
    patients: dict[UUID, str] | None = Field(
        None, description="A patient's code for each recording to add. By default, all as grouped."
    )
    rate_hz: float | None = Field(None, description="For texts and arrays that state none.")
    unit: str = Field("", description="For arrays that state none: nV, uV, mV or V.")
    channel_names: list[str] = Field([], description="For arrays that state none, in order.")
    review_labels: bool = Field(
        False, description="Save no seizures yet: every label file waits for its preview."
    )


@router.get("/studies/{uuid:study_id}/uploads", response=list[UploadOut])
@paginate
def list_uploads(request: Request, study_id: UUID) -> Any:
    return visible_study(request.user, study_id).uploads.select_related("job")


@router.post("/studies/{uuid:study_id}/uploads", response=BegunOut)
def begin_upload(request: Request, study_id: UUID, wanted: UploadIn) -> Any:
    """Declare files. Declaring the same ones again resumes their unfinished upload."""
    study = visible_study(request.user, study_id)
    upload = receiving.begin_upload(user=request.user, study=study, files=wanted.manifest)
    return _with_declared(upload, wanted)


@router.post("/teams/{uuid:team_id}/uploads", response=BegunOut)
def begin_team_upload(request: Request, team_id: UUID, wanted: UploadIn) -> Any:
    """Declare files that need no study. Once they are finished, each recording becomes a new
    patient of the team's inbox, and the team's default model runs on it."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    upload = receiving.begin_team_upload(user=request.user, team=team, files=wanted.manifest)
    return _with_declared(upload, wanted)


@router.post("/patients/{uuid:patient_id}/uploads", response=BegunOut)
def begin_patient_upload(request: Request, patient_id: UUID, wanted: UploadIn) -> Any:
    """Declare further recordings of a patient. The team's default model runs on them."""
    patient = visible_patient(request.user, patient_id)
    files = wanted.manifest
    upload = receiving.begin_patient_upload(user=request.user, patient=patient, files=files)
    return _with_declared(upload, wanted)


def _with_declared(upload: Any, wanted: UploadIn) -> Any:
    by_path = {file.path: file for file in upload.files.prefetch_related("chunks")}
    upload.declared = [by_path[receiving.plain_path(file.path)] for file in wanted.files]
    return upload


@router.put(
    "/uploads/{uuid:upload_id}/files/{uuid:file_id}/chunks/{int:number}",
    response=FileOut,
    openapi_extra=_BINARY_BODY,
)
def put_chunk(request: Request, upload_id: UUID, file_id: UUID, number: int, sha256: str) -> Any:
    """Send `chunk_bytes` of a file, in any order. 409 means that it was damaged on its way."""
    upload = visible_upload(request, upload_id)
    file = get_object_or_404(upload.files, pk=file_id)
    try:
        receiving.receive_chunk(
            user=request.user,
            file=file,
            number=number,
            read=request.read,
            checksum=sha256,
        )
    except receiving.DamagedChunk as error:
        raise HttpError(409, str(error)) from None
    return file


@router.post("/uploads/{uuid:upload_id}/finish", response={202: UploadOut})
def finish_upload(request: Request, upload_id: UUID) -> Any:
    """Have a worker check and group the files. The stage then becomes `review`, or `done` if
    there is nothing to add. A direct upload stops at `review` only if it has a question."""
    upload = visible_upload(request, upload_id)
    receiving.finish_upload(user=request.user, upload=upload)
    return Status(202, upload)


@router.get("/uploads/{uuid:upload_id}", response=ReportOut)
def get_upload(request: Request, upload_id: UUID) -> Upload:
    """The recordings and labels that were found, and what became of each."""
    return visible_upload(request, upload_id)


@router.post("/uploads/{uuid:upload_id}/confirm", response={202: UploadOut})
def confirm_upload(request: Request, upload_id: UUID, wanted: ConfirmationIn) -> Any:
    """Add the recordings with the labels shown. The stage becomes `done` when all are read."""
    upload = visible_upload(request, upload_id)
    services.confirm_upload(user=request.user, upload=upload, **dict(wanted))
    return Status(202, upload)


@router.put("/uploads/{uuid:upload_id}/suggestions/{uuid:patient_id}", response=ReportOut)
def answer_suggestion(
    request: Request, upload_id: UUID, patient_id: UUID, wanted: AnswerIn
) -> Upload:
    """Say whether the recordings with this `suggested_patient_id` are that patient's."""
    upload, patient = visible_upload(request, upload_id), visible_patient(request.user, patient_id)
    suggestions.answer_suggestion(
        user=request.user, upload=upload, patient=patient, is_same=wanted.is_same_patient
    )
    return upload


@router.delete("/uploads/{uuid:upload_id}", response={204: None})
def discard_upload(request: Request, upload_id: UUID) -> Any:
    """Erase the uploaded files. Recordings that were added already stay."""
    services.discard_upload(user=request.user, upload=visible_upload(request, upload_id))
    return Status(204, None)
