from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.labels.options import Answer
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.wordings import set_wordings
from ictalab.web.pages import Request

router = Router()


class WordingOut(Schema):
    text: str
    meaning: Answer
    answered_by_id: UUID | None


class WordingsIn(Schema):
    wordings: dict[str, Answer | None] = Field(
        description="The meaning of each text, or null to forget it. Other texts keep theirs."
    )


def _team(request: Request, team_id: UUID) -> Team:
    """Wordings quote label files, so they are for those who may change labels."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    require(request.user, team, Ability.LABEL)
    return team


@router.get("/teams/{uuid:team_id}/wordings", response=list[WordingOut])
@paginate
def list_wordings(request: Request, team_id: UUID) -> Any:
    """What the team has said that annotation texts and event types mean."""
    return _team(request, team_id).wordings.all()


@router.patch("/teams/{uuid:team_id}/wordings", response={204: None})
def change_wordings(request: Request, team_id: UUID, wanted: WordingsIn) -> Any:
    """Later previews and uploads follow these. Labels that are saved already do not change."""
    set_wordings(user=request.user, team=_team(request, team_id), answers=wanted.wordings)
    return Status(204, None)
