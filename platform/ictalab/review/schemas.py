"""What the viewer and the API are told about labels, detections and verdicts."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.urls import reverse
from ninja import Field, Schema

from ictalab.review import history
from ictalab.review.models import Decision, EventType
from ictalab.review.unscreened import Outcome
from ictalab.review.worklist import State
from ictalab.studies.models import Action, Source

ReviewStatus = Literal["open", "reviewed", "seizure-free", "inconclusive"]


class MarkOut(Schema):
    id: UUID
    start_s: float
    end_s: float
    revision: int = Field(description="Send it with a change, which then overwrites no one's.")
    source: Source
    source_label: str = Field(alias="get_source_display")
    origin: str = Field(description="The label file or the model that it came from.")
    author: str
    adjusted_by: str

    @staticmethod
    def resolve_author(seizure: Any) -> str:
        return str(seizure.author or "")

    @staticmethod
    def resolve_adjusted_by(seizure: Any) -> str:
        return str(seizure.adjusted_by or "")


class Span(Schema):
    id: UUID
    start_s: float
    end_s: float


class ChangeOut(Schema):
    id: UUID
    number: int
    created_at: datetime
    action: Action
    text: str
    author: str = Field(alias="author_name")
    source: Source
    source_label: str = Field(alias="get_source_display")
    origin: str
    before: list[Span] = Field(description="The seizures that it touched, as they were.")
    after: list[Span]
    was_labelled: bool
    is_labelled: bool
    undoes: int | None

    @staticmethod
    def resolve_text(change: Any) -> str:
        return history.describe(change)


class RecentChangeOut(ChangeOut):
    can_undo: bool


class VerdictOut(Schema):
    id: UUID
    created_at: datetime
    detection_id: UUID | None = Field(description="Null once the detection has been discarded.")
    model: str = Field(alias="model_label")
    start_s: float
    end_s: float
    confidence: float
    decision: Decision
    event_type: EventType | Literal[""]
    event_type_label: str = Field(alias="get_event_type_display")
    note: str
    author: str = Field(alias="author_name")
    mark_id: UUID | None = Field(description="The seizure that it made or confirmed.")
    made_mark: bool
    withdrawn_at: datetime | None
    withdrawn_by: str = Field(alias="withdrawn_by_name")


class ReviewedDetectionOut(Schema):
    id: UUID
    screening_id: UUID
    start_s: float
    end_s: float
    confidence: float
    explained: str = Field(description="The channels and features that drove it.")
    side: str | None
    region: str | None
    certainty: str | None = Field(description="High, moderate or low.")
    located: str = Field(description="All three in words. Empty if the model cannot tell.")
    state: State
    verdict: VerdictOut | None

    @staticmethod
    def resolve_verdict(detection: Any) -> Any:
        return next(iter(detection.standing), None)


class WorklistEntryOut(ReviewedDetectionOut):
    recording_id: UUID = Field(alias="screening.recording_id")
    recording: str = Field(alias="screening.recording.path")
    model: str = Field(alias="screening.model_label")
    warnings: list[str] = Field(alias="screening.warnings")
    url: str

    @staticmethod
    def resolve_url(detection: Any) -> str:
        viewer = reverse("review:viewer", args=[detection.screening.recording_id])
        return f"{viewer}?detection={detection.pk}&worklist=1"


class ReviewedScreeningOut(Schema):
    id: UUID
    model: str = Field(alias="model_label")
    warnings: list[str]


class AttemptOut(Schema):
    model: str
    state: Outcome
    text: str
    url: str


class ReviewOut(Schema):
    status: ReviewStatus = Field(
        description="An `open` recording is not used to train or test. Nor is an `inconclusive` "
        "one, whose review is finished but for an unsure verdict."
    )
    status_credit: str
    marks: list[MarkOut]
    screenings: list[ReviewedScreeningOut]
    attempts: list[AttemptOut] = Field(description="Models that have given no answer on it.")
    unsure: list[VerdictOut] = Field(description="Also those whose detection has been discarded.")
    detections: list[ReviewedDetectionOut]
    n_changes: int
    history: list[RecentChangeOut] = Field(description="The latest 50 changes, newest first.")
