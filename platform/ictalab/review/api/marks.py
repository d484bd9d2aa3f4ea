"""Seizure marks, their history, and a recording's review as a whole."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.viewing.burden import Burden
from ictalab.review import completion
from ictalab.review.reviews import review_of
from ictalab.review.schemas import (
    AttemptOut,
    ChangeOut,
    MarkOut,
    ReviewOut,
    ReviewStatus,
    VerdictOut,
)
from ictalab.review.summaries import Contributor, ModelTally, summary_of
from ictalab.studies import seizures
from ictalab.studies.access import visible_recording
from ictalab.studies.models import LabelChange, Recording, Seizure
from ictalab.web.pages import Request

router = Router()

RECORDING = "/recordings/{uuid:recording_id}"
_STUDY = "recording__patient__study__team"


class MarkIn(Schema):
    start_s: float
    end_s: float


class MoveIn(MarkIn):
    revision: int = Field(description="As you saw it. If it has changed since, the answer is 409.")


class ReviewIn(Schema):
    is_labelled: bool = Field(description="Whether the marks are all the seizures that there are.")
    seen_changes: int | None = Field(
        None, description="`n_changes` as you saw it. If there are more by now, the answer is 409."
    )


class EditOut(Schema):
    change: ChangeOut | None = Field(description="Null if the labels were already so.")
    review: ReviewOut


class RecordingSummaryOut(Schema):
    status: ReviewStatus
    status_credit: str
    completed_at: datetime | None
    start: datetime | None = Field(description="Shifted, as in the de-identified download.")
    seizures: list[MarkOut]
    burden: Burden = Field(description="Of the marks. While `status` is `open`, a lower bound.")
    unsure: list[VerdictOut] = Field(description="They are not counted in the burden.")
    attempts: list[AttemptOut] = Field(description="Models that have given no answer on it.")
    share_seen: float = Field(description="Of the recorded time, what has been on screen.")
    contributors: list[Contributor]
    models: list[ModelTally]


def _edited(recording: Recording, change: LabelChange | None) -> dict[str, Any]:
    return {"change": change, "review": review_of(recording)}


def _visible_mark(request: Request, seizure_id: UUID) -> Seizure:
    marks = Seizure.objects.visible_to(request.user).select_related(_STUDY)
    return get_object_or_404(marks, pk=seizure_id)


@router.get(f"{RECORDING}/review", response=ReviewOut)
def get_review(request: Request, recording_id: UUID) -> Any:
    """Its marks, its detections with their verdicts, and its latest changes."""
    return review_of(visible_recording(request.user, recording_id))


@router.put(f"{RECORDING}/review", response=EditOut)
def set_reviewed(request: Request, recording_id: UUID, wanted: ReviewIn) -> Any:
    """Finish or reopen the review. Only a labelled recording is used to train and test.

    While a verdict is unsure, a finished review is `inconclusive` and the recording unlabelled.
    """
    recording = visible_recording(request.user, recording_id)
    change = completion.set_reviewed(user=request.user, recording=recording, **wanted.dict())
    return _edited(recording, change)


@router.post(f"{RECORDING}/marks", response={201: EditOut})
def add_mark(request: Request, recording_id: UUID, wanted: MarkIn) -> Any:
    """Mark a seizure. Marks that touch are joined. An open review stays open."""
    recording = visible_recording(request.user, recording_id)
    change = seizures.add_seizure(user=request.user, recording=recording, **wanted.dict())
    return Status(201, _edited(recording, change))


@router.put("/marks/{uuid:seizure_id}", response=EditOut)
def move_mark(request: Request, seizure_id: UUID, wanted: MoveIn) -> Any:
    """Give a seizure new times. It keeps its source and its author."""
    mark = _visible_mark(request, seizure_id)
    change = seizures.move_seizure(user=request.user, seizure=mark, **wanted.dict())
    return _edited(mark.recording, change)


@router.delete("/marks/{uuid:seizure_id}", response=EditOut)
def delete_mark(request: Request, seizure_id: UUID, revision: int | None = None) -> Any:
    """With `revision`, the answer is 409 if the seizure has changed since."""
    mark = _visible_mark(request, seizure_id)
    change = seizures.remove_seizure(user=request.user, seizure=mark, revision=revision)
    return _edited(mark.recording, change)


@router.get(f"{RECORDING}/label-changes", response=list[ChangeOut])
@paginate
def list_label_changes(request: Request, recording_id: UUID) -> Any:
    """Every change of its labels, however it was made. Newest first."""
    return visible_recording(request.user, recording_id).label_changes.all()


@router.post("/label-changes/{uuid:label_change_id}/undo", response=EditOut)
def undo_label_change(request: Request, label_change_id: UUID) -> Any:
    """Take a change back, as a new one. 409 if that would overwrite a later change."""
    changes = LabelChange.objects.visible_to(request.user).select_related(_STUDY)
    change = get_object_or_404(changes, pk=label_change_id)
    return _edited(change.recording, seizures.undo_change(user=request.user, change=change))


@router.get(f"{RECORDING}/summary", response=RecordingSummaryOut)
def get_recording_summary(request: Request, recording_id: UUID) -> Any:
    """Its seizures, their burden, who reviewed it and with which models."""
    return summary_of(visible_recording(request.user, recording_id))
