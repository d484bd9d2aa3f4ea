from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import StreamingHttpResponse
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from ictalab.audit import search, views
from ictalab.audit.models import Action
from ictalab.web.pages import Request

router = Router()


class EventOut(Schema):
    at: datetime
    actor: str
    actor_id: UUID | None
    via: str
    address: str | None
    action: Action
    operation: str = Field(description="The route.")
    operation_title: str = Field(description="The same in plain words, which may be reworded.")
    kind: str
    object_id: UUID | None
    related: list[UUID] = Field(description="What holds the thing, the thing, and what was made.")
    detail: str


@router.get("/teams/{uuid:team_id}/audit", response=list[EventOut])
@paginate
def list_audit_events(request: Request, team_id: UUID, filters: Query[search.Filters]) -> Any:
    """Newest first. For administrators only."""
    return search.events_of(search.audited_team(request.user, team_id), filters)


@router.get("/teams/{uuid:team_id}/audit.csv")
def export_audit_events(
    request: Request, team_id: UUID, filters: Query[search.Filters]
) -> StreamingHttpResponse:
    """Every event that matches. For administrators only."""
    return views.as_csv(search.events_of(search.audited_team(request.user, team_id), filters))
