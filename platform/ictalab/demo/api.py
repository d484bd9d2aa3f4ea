from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Router, Status

from ictalab.accounts.models import Team
from ictalab.demo.services import create_demonstration
from ictalab.studies.api.schemas import StudyOut
from ictalab.studies.api.studies import get_study
from ictalab.web.pages import Request

router = Router()


@router.post("/teams/{uuid:team_id}/demonstration", response={201: StudyOut})
def add_demonstration(request: Request, team_id: UUID) -> Any:
    """A small synthetic study. Features, an experiment, a model and detections follow as jobs."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    study = create_demonstration(user=request.user, team=team)
    return Status(201, get_study(request, study.pk))
