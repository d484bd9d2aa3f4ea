from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, File, Router, Schema, Status, UploadedFile
from ninja.pagination import paginate

from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.labels import EventText, FlaggedRow, LabelOptions
from ictal.read import MemoryBytes
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import label_imports
from ictalab.studies.access import ready_recordings, visible_label_file, visible_study
from ictalab.studies.label_previews import AnnotationLabels, FileLabels, Preview
from ictalab.studies.models import LabelFile, Source, Study
from ictalab.web.pages import Request

router = Router()


class LabelFileOut(Schema):
    id: UUID
    name: str
    created_at: datetime
    recording_id: UUID | None


class ProposalOut(Schema):
    recording_id: UUID = Field(alias="recording.pk")
    path: str = Field(alias="recording.path", description="What the options call the recording.")
    seizures: list[Interval]
    change: str = Field(description="`new`, `same` or `different`, against its present labels.")
    is_incomplete: bool = Field(description="One of its rows is flagged.")
    is_suggested: bool = Field(description="It is saved unless `recording_ids` says otherwise.")
    is_undeclared: bool = Field(
        description="No seizure is marked, but nothing says that there is none. Saving it says so."
    )


class PreviewOut(Schema):
    fingerprint: str
    source: str
    rows_seen: int
    rows_taken: int
    proposals: list[ProposalOut]
    unmatched: list[str]
    flagged: list[FlaggedRow]
    texts: list[EventText]
    warnings: list[str]
    assumptions: list[str]


class PreviewIn(Schema):
    options: LabelOptions = LabelOptions()


class SaveIn(PreviewIn):
    fingerprint: str = Field(description="Of the preview with the same options.")
    recording_ids: list[UUID] | None = None
    keep_existing: bool = Field(False, description="Add to present seizures, not replace them.")
    remember: bool = Field(
        True, description="Keep `options.wordings` for the team's later imports."
    )


def _save(
    request: Request, study: Study, preview: Preview, wanted: SaveIn, waiting: LabelFile | None
) -> list[UUID]:
    options = wanted.options
    is_confirmed = (
        options.seizure_texts is not None
        or "wordings" in options.model_fields_set
        or all(text.answer for text in preview.texts if text.chosen)
    )
    if preview.source == Source.ANNOTATIONS and not is_confirmed:
        raise InputError(
            "Confirm which texts mean a seizure, in options.wordings or options.seizure_texts."
        )
    saved = label_imports.save_labels(
        user=request.user,
        study=study,
        preview=preview,
        fingerprint=wanted.fingerprint,
        recording_ids=wanted.recording_ids,
        keep_existing=wanted.keep_existing,
        label_file=waiting,
        answers=options.wordings if wanted.remember else {},
    )
    return [recording.pk for recording in saved]


@router.get("/studies/{uuid:study_id}/label-files", response=list[LabelFileOut])
@paginate
def list_label_files(request: Request, study_id: UUID) -> Any:
    """Those that wait to be previewed and saved."""
    return visible_study(request.user, study_id).label_files.all()


@router.post("/studies/{uuid:study_id}/label-files", response={201: LabelFileOut})
def add_label_file(
    request: Request, study_id: UUID, file: File[UploadedFile], recording_id: UUID | None = None
) -> Any:
    """Keep a label file of any kind for its preview. No label changes yet."""
    study = visible_study(request.user, study_id)
    recording = (
        get_object_or_404(ready_recordings(study), pk=recording_id) if recording_id else None
    )
    label_imports.check_size(file.size or 0)
    added = label_imports.add_label_file(
        user=request.user,
        study=study,
        name=file.name or "",
        content=MemoryBytes(file.read()),
        recording=recording,
    )
    return Status(201, added)


@router.post("/label-files/{uuid:label_file_id}/preview", response=PreviewOut)
def preview_label_file(request: Request, label_file_id: UUID, wanted: PreviewIn) -> Preview:
    """What saving would do, and what the file leaves open."""
    return FileLabels(visible_label_file(request.user, label_file_id)).preview(wanted.options)


@router.post("/label-files/{uuid:label_file_id}/save", response=list[UUID])
def save_label_file(request: Request, label_file_id: UUID, wanted: SaveIn) -> list[UUID]:
    """Save the previewed labels and erase the file. Returns the recordings that were labelled."""
    waiting = visible_label_file(request.user, label_file_id)
    preview = FileLabels(waiting).preview(wanted.options)
    return _save(request, waiting.study, preview, wanted, waiting)


@router.delete("/label-files/{uuid:label_file_id}", response={204: None})
def discard_label_file(request: Request, label_file_id: UUID) -> Any:
    waiting = visible_label_file(request.user, label_file_id)
    label_imports.discard_label_file(user=request.user, label_file=waiting)
    return Status(204, None)


@router.post("/studies/{uuid:study_id}/annotation-labels/preview", response=PreviewOut)
def preview_annotation_labels(
    request: Request, study_id: UUID, wanted: PreviewIn, recording_id: UUID | None = None
) -> Preview:
    """The seizures in the annotations of one recording, or of all unlabelled ones."""
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.LABEL)
    recordings = list(label_imports.annotated_recordings(study, recording_id))
    return AnnotationLabels(recordings).preview(wanted.options)


@router.post("/studies/{uuid:study_id}/annotation-labels/save", response=list[UUID])
def save_annotation_labels(
    request: Request, study_id: UUID, wanted: SaveIn, recording_id: UUID | None = None
) -> list[UUID]:
    """Save the previewed labels. Returns the recordings that were labelled."""
    preview = preview_annotation_labels(request, study_id, wanted, recording_id)
    return _save(request, visible_study(request.user, study_id), preview, wanted, None)
