from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.accounts import tokens
from ictalab.accounts.api.teams import Name
from ictalab.accounts.models import Scope, Team, User
from ictalab.web.pages import Request

router = Router()


class TokenIn(Schema):
    name: Name
    team_id: UUID
    scope: Scope = Scope.READ
    days: int = Field(30, ge=1, le=tokens.MOST_DAYS, description="Until it expires.")


class TokenOut(Schema):
    id: UUID
    name: str
    team_id: UUID = Field(alias="membership.team_id")
    user_id: UUID = Field(alias="membership.user_id")
    scope: Scope
    ending: str
    created_at: datetime
    expires_at: datetime
    last_used_at: datetime | None


class NewTokenOut(Schema):
    token: TokenOut
    secret: str = Field(description="Given only now.")


class UserOut(Schema):
    id: UUID
    name: str
    email: str
    token: TokenOut | None = Field(description="The one that this request came with.")


@router.get("/me", response=UserOut)
def get_me(request: Request) -> User:
    return request.user


@router.get("/tokens", response=list[TokenOut])
@paginate
def list_tokens(request: Request) -> Any:
    """Yours, and all those of the teams that you administer. Not with a token."""
    return tokens.revocable_tokens(request.user)


@router.post("/tokens", response={201: NewTokenOut})
def create_token(request: Request, wanted: TokenIn) -> Any:
    """Not with a token."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=wanted.team_id)
    settings = wanted.dict(exclude={"team_id"})
    return Status(201, tokens.create_token(user=request.user, team=team, **settings))


@router.delete("/tokens/{uuid:token_id}", response={204: None})
def revoke_token(request: Request, token_id: UUID) -> Any:
    """Not with a token."""
    get_object_or_404(tokens.revocable_tokens(request.user), pk=token_id).delete()
    return Status(204, None)
