"""Models and their aliases."""

from datetime import datetime
from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.accounts.permissions import role_in
from ictalab.registry import access, aliases
from ictalab.registry.api.schemas import TeamName, VersionOut
from ictalab.registry.models import AliasMove
from ictalab.web.pages import Request

router = Router()


class ModelOut(Schema):
    id: UUID
    name: str
    team: TeamName
    numbers: list[int] = Field(description="Of the versions that you can see, newest first.")
    aliases: dict[str, int]

    @staticmethod
    def resolve_numbers(model: Any) -> list[int]:
        return [version.number for version in model.shown]

    @staticmethod
    def resolve_aliases(model: Any) -> dict[str, int]:
        return {alias.name: one.number for one in model.shown for alias in one.aliases.all()}


class AliasIn(Schema):
    number: int


class AliasOut(AliasIn):
    name: str
    number: int = Field(alias="version.number")
    version_id: UUID


class AliasMoveOut(Schema):
    created_at: datetime
    alias: str
    number: int | None = Field(description="Null where the alias was removed.")
    is_rollback: bool
    moved_by: str | None

    @staticmethod
    def resolve_moved_by(move: AliasMove) -> str | None:
        return str(move.moved_by) if move.moved_by else None


@router.get("/models", response=list[ModelOut])
@paginate
def list_models(request: Request) -> Any:
    """Your teams' models, and those of which a version is shared with you."""
    return access.models_with(access.visible_versions(request.user))


@router.get("/models/{uuid:model_id}", response=ModelOut)
def get_model(request: Request, model_id: UUID) -> Any:
    return access.visible_model(request.user, model_id)


@router.get("/models/{uuid:model_id}/versions", response=list[VersionOut])
@paginate
def list_versions(request: Request, model_id: UUID) -> Any:
    return access.versions_of(request.user, access.visible_model(request.user, model_id))


@router.put("/models/{uuid:model_id}/aliases/{slug:name}", response=AliasOut)
def move_alias(request: Request, model_id: UUID, name: str, wanted: AliasIn) -> Any:
    """Point an alias, new or not, to a version. For the owning team's administrators."""
    model = access.visible_model(request.user, model_id)
    return aliases.move_alias(user=request.user, model=model, name=name, number=wanted.number)


@router.post("/models/{uuid:model_id}/aliases/{slug:name}/rollback", response=AliasOut)
def roll_alias_back(request: Request, model_id: UUID, name: str) -> Any:
    """Undo its last move or its removal. Each further call goes one move further back."""
    model = access.visible_model(request.user, model_id)
    return aliases.roll_back(user=request.user, model=model, name=name)


@router.delete("/models/{uuid:model_id}/aliases/{slug:name}", response={204: None})
def remove_alias(request: Request, model_id: UUID, name: str) -> Any:
    model = access.visible_model(request.user, model_id)
    aliases.remove_alias(user=request.user, model=model, name=name)
    return Status(204, None)


@router.get("/models/{uuid:model_id}/alias-history", response=list[AliasMoveOut])
@paginate
def list_alias_moves(request: Request, model_id: UUID) -> Any:
    """Newest first. For the owning team only."""
    model = access.visible_model(request.user, model_id)
    role_in(request.user, model.team)
    return model.moves.select_related("moved_by")
