"""A patient's stay."""

from typing import Any
from uuid import UUID

from django.http import Http404
from ninja import Field, Query, Router, Schema

from ictalab.stays.contents import contents_of, trends_in
from ictalab.stays.placing import Stay, choose, stays_of
from ictalab.stays.schemas import StayOut, StayTrendsOut
from ictalab.studies.access import visible_patient
from ictalab.trends.api import TrendRangeIn
from ictalab.trends.services import request_trends
from ictalab.web.pages import Request

router = Router()

STAY = "/patients/{uuid:patient_id}/stay"


class StayIn(Schema):
    recording: UUID | None = Field(None, description="Chooses the stay that holds it.")


class StayRangeIn(StayIn, TrendRangeIn):
    pass


def _stay(request: Request, patient_id: UUID, wanted: StayIn) -> Stay:
    if stay := choose(stays_of(visible_patient(request.user, patient_id)), wanted.recording):
        return stay
    raise Http404


@router.get(STAY, response=StayOut)
def get_stay(request: Request, patient_id: UUID, wanted: Query[StayIn]) -> StayOut:
    """The latest stay's recordings on one clock, with its events and its burden in each hour."""
    return contents_of(request.user, _stay(request, patient_id, wanted))


@router.get(f"{STAY}/trends", response=list[StayTrendsOut])
def get_stay_trends(
    request: Request, patient_id: UUID, wanted: Query[StayRangeIn]
) -> list[dict[str, Any]]:
    """The trends and scores of each recording that reaches into this part of the stay's clock."""
    stay = _stay(request, patient_id, wanted)
    return trends_in(stay, wanted.start_s, wanted.end_s, wanted.columns)


@router.post(f"{STAY}/trends", response={204: None})
def request_stay_trends(request: Request, patient_id: UUID, wanted: Query[StayIn]) -> None:
    """Queue the trends that are neither stored nor under way. Every member may."""
    recordings = _stay(request, patient_id, wanted).recordings
    request_trends(user=request.user, study=recordings[0].patient.study, recordings=recordings)
