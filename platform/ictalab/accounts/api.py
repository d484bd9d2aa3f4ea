from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema

from ictalab.web.pages import Request

router = Router()


class TeamOut(Schema):
    id: UUID = Field(alias="team.id")
    name: str = Field(alias="team.name")
    role: str


@router.get("/teams", response=list[TeamOut])
def list_teams(request: Request) -> Any:
    """Your teams, with your role in each."""
    return request.user.memberships.select_related("team")
