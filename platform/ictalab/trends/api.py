"""One recording's trends."""

from typing import Any, Literal
from uuid import UUID

from ninja import Field, Query, Router, Schema

from ictal.signal.trend_files import DB_PER_BYTE, LEAST_DB
from ictalab.studies.access import visible_recording
from ictalab.trends import services
from ictalab.trends.reading import status_of, stored_for, trends_of
from ictalab.web.pages import Request

router = Router()

TRENDS = "/recordings/{uuid:recording_id}/trends"
_FLOATS = "Little-endian 32-bit floats in Base64; NaN where unknown."
_BOTH_SIDES = f"Left and right for each column. {_FLOATS}"
_SPECTRA = (
    "For each column, 0.5 to 20 Hz in 40 steps on the left, then on the right. Bytes in Base64: "
    f"0 is unknown, and n is {LEAST_DB:g} + {DB_PER_BYTE:g} n dB."
)


class TrendRangeIn(Schema):
    start_s: float = Field(0, allow_inf_nan=False)
    end_s: float = Field(1e9, allow_inf_nan=False, description="The very end, unless given.")
    columns: int = Field(2000, ge=1, le=8000, description="About the most that are wanted.")


class TrendColumnsOut(Schema):
    start_s: float = Field(description="Where the first column begins in the recording.")
    column_s: float
    count: int
    aeeg_high_uv: str = Field(description=_BOTH_SIDES)
    aeeg_low_uv: str = Field(description=_BOTH_SIDES)
    suppression: str = Field(description=_BOTH_SIDES)
    asymmetry: str = Field(description=f"Negative when the left is larger. {_FLOATS}")
    power_db: str = Field(description=f"Re 1 µV²/Hz. {_SPECTRA}")
    rhythmicity_db: str = Field(description=_SPECTRA)


class TrendStatusOut(Schema):
    state: Literal["ready", "missing", "waiting", "failed", "unavailable"] = Field(
        description="POST has missing or failed trends computed. Unavailable ones cannot be."
    )
    message: str = Field("", description="Unless they are ready: why not.")
    warnings: list[str] = []


class TrendsOut(TrendStatusOut):
    columns: TrendColumnsOut | None = None


@router.get(TRENDS, response=TrendsOut)
def get_trends(request: Request, recording_id: UUID, wanted: Query[TrendRangeIn]) -> dict[str, Any]:
    """Spectrogram, rhythmicity, aEEG and suppression of each hemisphere, and the asymmetry."""
    recording = visible_recording(request.user, recording_id)
    row = stored_for([recording]).get(recording.pk)
    shown_s = min(wanted.end_s, recording.span_s) - max(wanted.start_s, 0)
    return trends_of(row, wanted.start_s, wanted.end_s, shown_s / wanted.columns)


@router.post(TRENDS, response=TrendStatusOut)
def request_trends(request: Request, recording_id: UUID) -> dict[str, Any]:
    """Queue their job, unless they are stored or under way. Every member may."""
    recording = visible_recording(request.user, recording_id)
    study = recording.patient.study
    services.request_trends(user=request.user, study=study, recordings=[recording])
    return status_of(stored_for([recording]).get(recording.pk))
