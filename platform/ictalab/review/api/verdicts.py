"""The worklist, and verdicts on detections."""

from typing import Any, Literal
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.detections.models import Detection
from ictalab.review import verdicts, worklist
from ictalab.review.models import Decision, EventType, Verdict
from ictalab.review.schemas import VerdictOut, WorklistEntryOut
from ictalab.review.unscreened import unscreened
from ictalab.studies.access import visible_recording, visible_study
from ictalab.web.pages import Request

router = Router()

WORKLIST = "/studies/{uuid:study_id}/worklist"


class VerdictIn(Schema):
    decision: Decision
    event_type: EventType | Literal[""] | None = None
    note: str | None = None


class NextOut(Schema):
    next: WorklistEntryOut | None
    n_pending: int
    n_unscreened: int = Field(description="Recordings that no model or person has looked through.")


class UnfinishedOut(Schema):
    recording_id: UUID = Field(alias="pk")
    path: str
    n_marks: int
    n_changes: int


@router.get(WORKLIST, response=list[WorklistEntryOut])
@paginate
def list_worklist(
    request: Request,
    study_id: UUID,
    state: worklist.State = "pending",
    recording_id: UUID | None = None,
) -> Any:
    """The most confident first."""
    return worklist.detections_of(visible_study(request.user, study_id), state, recording_id)


@router.get(f"{WORKLIST}/next", response=NextOut)
def get_next_detection(
    request: Request, study_id: UUID, after: UUID | None = None, recording_id: UUID | None = None
) -> Any:
    """The detection that waits behind `after`, or else the first that waits."""
    study = visible_study(request.user, study_id)
    waiting = worklist.detections_of(study, "pending", recording_id)
    before = worklist.detections_of(study).filter(pk=after).first() if after else None
    left_out = unscreened(study).filter(pk=recording_id) if recording_id else unscreened(study)
    return {
        "next": worklist.next_of(waiting, before),
        "n_pending": waiting.count(),
        "n_unscreened": left_out.count(),
    }


@router.get(f"{WORKLIST}/unfinished", response=list[UnfinishedOut])
@paginate
def list_unfinished_reviews(request: Request, study_id: UUID) -> Any:
    """Recordings with marks or verdicts and no waiting detection, whose review is still open."""
    return worklist.unfinished(visible_study(request.user, study_id))


@router.post("/detections/{uuid:detection_id}/verdict", response={201: VerdictOut})
def give_verdict(request: Request, detection_id: UUID, wanted: VerdictIn) -> Any:
    """Accepting makes a seizure, unless one is marked there. 409 if someone else has decided.

    Send your own verdict again to change its type or note.
    """
    detections = Detection.objects.visible_to(request.user)
    detection = get_object_or_404(
        detections.select_related("screening__recording__patient__study__team"), pk=detection_id
    )
    return Status(
        201, verdicts.give_verdict(user=request.user, detection=detection, **wanted.dict())
    )


@router.delete("/verdicts/{uuid:verdict_id}", response={204: None})
def withdraw_verdict(request: Request, verdict_id: UUID) -> Any:
    """The detection waits again, and a seizure that rests on this verdict alone is deleted."""
    verdict = get_object_or_404(Verdict.objects.visible_to(request.user), pk=verdict_id)
    verdicts.withdraw_verdict(user=request.user, verdict=verdict)
    return Status(204, None)


@router.get("/recordings/{uuid:recording_id}/verdicts", response=list[VerdictOut])
@paginate
def list_verdicts(request: Request, recording_id: UUID) -> Any:
    """Newest first, with those that were withdrawn."""
    return visible_recording(request.user, recording_id).verdicts.all()
