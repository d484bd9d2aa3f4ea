"""A team's default model, its rules for all studies, and the alerts that rules raise."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.accounts.models import Team
from ictalab.detections import access, alerts, services
from ictalab.detections.api.batches import ChoiceOut, RuleIn, RuleOut, chosen_model
from ictalab.registry.defaults import default_of, set_default
from ictalab.web.pages import Request

router = Router()


class AlertOut(Schema):
    id: UUID
    created_at: datetime
    screening_id: UUID
    recording_id: UUID = Field(alias="screening.recording_id")
    n_detections: int


class DismissalIn(Schema):
    alerts: list[UUID] | None = Field(None, description="By default all of yours.")


def _team(request: Request, team_id: UUID) -> Team:
    return get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)


@router.get("/teams/{uuid:team_id}/default-model", response=ChoiceOut)
def get_default_model(request: Request, team_id: UUID) -> Any:
    """The shipped model, unless an administrator has chosen another."""
    return default_of(_team(request, team_id))


@router.put("/teams/{uuid:team_id}/default-model", response=ChoiceOut)
def set_default_model(request: Request, team_id: UUID, wanted: RuleIn) -> Any:
    return set_default(team=_team(request, team_id), **chosen_model(request, wanted))


@router.get("/teams/{uuid:team_id}/detection-rules", response=list[RuleOut])
@paginate
def list_team_detection_rules(request: Request, team_id: UUID) -> Any:
    """Those for all its studies. A study's own are listed under the study."""
    return access.team_rules(_team(request, team_id))


@router.post("/teams/{uuid:team_id}/detection-rules", response={201: RuleOut})
def add_team_detection_rule(request: Request, team_id: UUID, wanted: RuleIn) -> Any:
    """Run a model on every recording that is added to any of the team's studies."""
    team = _team(request, team_id)
    return Status(201, services.add_team_rule(team=team, **chosen_model(request, wanted)))


@router.get("/alerts", response=list[AlertOut])
@paginate
def list_alerts(request: Request) -> Any:
    """What rules have found that still awaits a verdict, and that you have not dismissed."""
    return alerts.open_alerts(request.user)


@router.post("/alerts/dismiss", response={204: None})
def dismiss_alerts(request: Request, wanted: DismissalIn) -> Any:
    """For you alone. The detections stay on the worklist."""
    alerts.dismiss(user=request.user, alert_ids=wanted.alerts)
    return Status(204, None)
