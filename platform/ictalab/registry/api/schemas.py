from datetime import datetime
from typing import Any
from uuid import UUID

from ninja import Field, Schema

from ictalab.registry.models import Version


class TeamName(Schema):
    id: UUID
    name: str


class VersionOut(Schema):
    """What everyone who has the version may know."""

    id: UUID
    model_id: UUID
    name: str = Field(alias="model.name")
    team: TeamName = Field(alias="model.team")
    number: int
    created_at: datetime
    aliases: list[str]
    is_ready: bool
    is_imported: bool = Field(description="If so, its card's figures are the file's own claims.")
    is_synthetic: bool
    is_shipped: bool = Field(alias="model.is_shipped", description="It comes with Ictalab.")
    checksum: str
    size: int
    card: dict[str, Any] | None = Field(alias="stored_card")

    @staticmethod
    def resolve_aliases(version: Version) -> list[str]:
        return [alias.name for alias in version.aliases.all()]
