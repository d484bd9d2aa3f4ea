"""What a version found in a recording, as JSON and as files."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.http import StreamingHttpResponse
from ninja import Field, Query, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.detections import access, exports, services
from ictalab.detections.timeline import timeline_of
from ictalab.studies.access import visible_study
from ictalab.web.pages import Request, download

router = Router()

_CSV = "text/csv; charset=utf-8"


class ScreeningResultOut(Schema):
    id: UUID
    created_at: datetime
    recording_id: UUID
    version_id: UUID | None
    model_name: str
    version_number: int
    model_checksum: str
    threshold: float
    operating_point: str = Field(description="Empty if the model has none.")
    warnings: list[str] = Field(description="Show them wherever its detections are shown.")
    n_detections: int
    detected_s: float


class AlarmOut(Schema):
    id: UUID
    start_s: float
    end_s: float
    raised_s: float = Field(description="When the alarm could first have sounded.")
    confidence: float
    side: str | None = Field(description="left, right, midline or bilateral, if the model tells.")
    region: str | None = Field(description="A lobe, central or generalized.")
    location: str | None = Field(description="Both in words.", examples=["left temporal"])
    certainty: str | None = Field(description="high, moderate or low.")
    explanation: dict[str, Any] | None = Field(
        description="The channels and features that drove it, from models that can tell."
    )


@router.get("/studies/{uuid:study_id}/screenings", response=list[ScreeningResultOut])
@paginate
def list_screenings(request: Request, study_id: UUID, filters: Query[access.Filters]) -> Any:
    """One for each recording and each version that ran on it, newest first."""
    return access.screenings_of(visible_study(request.user, study_id), filters)


@router.get("/studies/{uuid:study_id}/detections.{file_format}")
def download_study_detections(
    request: Request,
    study_id: UUID,
    file_format: Literal["csv", "zip"],
    filters: Query[access.Filters],
) -> StreamingHttpResponse:
    """One table, or an archive with a SzCORE TSV for each screening."""
    screenings = access.screenings_of(visible_study(request.user, study_id), filters)
    screenings = screenings.prefetch_related("detections").order_by(
        "recording__patient__code", "recording__name", "created_at"
    )
    write, kind = {"csv": (exports.to_csv, _CSV), "zip": (exports.to_zip, "application/zip")}[
        file_format
    ]
    return download([write(screenings)], filename=f"detections.{file_format}", content_type=kind)


@router.get("/screenings/{uuid:screening_id}", response=ScreeningResultOut)
def get_screening(request: Request, screening_id: UUID) -> Any:
    return access.visible_screening(request.user, screening_id)


@router.get("/screenings/{uuid:screening_id}/detections", response=list[AlarmOut])
@paginate
def list_screening_detections(request: Request, screening_id: UUID) -> Any:
    """They are the model's, and no labels."""
    return access.visible_screening(request.user, screening_id).detections.all()


@router.get("/screenings/{uuid:screening_id}/detections.tsv")
def download_detections(request: Request, screening_id: UUID) -> StreamingHttpResponse:
    """As SzCORE events."""
    screening = access.visible_screening(request.user, screening_id)
    name, kind = f"{exports.file_stem(screening)}.tsv", "text/tab-separated-values; charset=utf-8"
    return download([exports.to_tsv(screening)], filename=name, content_type=kind)


@router.get("/screenings/{uuid:screening_id}/scores.csv")
def download_screening_scores(request: Request, screening_id: UUID) -> StreamingHttpResponse:
    """``end_s`` and ``score`` of every window."""
    screening = access.visible_screening(request.user, screening_id)
    name = f"{exports.file_stem(screening, 'scores')}.csv"
    return download([exports.scores_csv(screening)], filename=name, content_type=_CSV)


@router.get("/screenings/{uuid:screening_id}/timeline")
def get_screening_timeline(request: Request, screening_id: UUID) -> dict[str, Any]:
    """Its scores and detections as a Plotly figure."""
    return timeline_of(access.visible_screening(request.user, screening_id))


@router.delete("/screenings/{uuid:screening_id}", response={204: None})
def discard_screening(request: Request, screening_id: UUID) -> Any:
    """Labels that were made from its detections stay."""
    screening = access.visible_screening(request.user, screening_id)
    services.discard_screening(user=request.user, screening=screening)
    return Status(204, None)
