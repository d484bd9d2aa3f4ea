from typing import Any
from uuid import UUID

from django.conf import settings
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status

from ictal.datasets.public import DATABASES
from ictalab.accounts.models import Team
from ictalab.fetches.models import Fetch
from ictalab.fetches.services import start_fetch
from ictalab.web.pages import Request

router = Router()


class PublicDatabaseOut(Schema):
    name: str
    title: str
    home_page: str
    contents: str
    size: str
    licence: str
    licence_url: str
    citations: list[str]
    notes: list[str]


class PublicDatabasesOut(Schema):
    is_allowed: bool = Field(description="Whether this installation may fetch them.")
    databases: list[PublicDatabaseOut]


class FetchIn(Schema):
    database: str = Field(max_length=40, examples=list(DATABASES))
    patients: list[str] = Field([], max_length=100, description="Empty for all.")


class FetchOut(Schema):
    id: UUID
    study_id: UUID
    job_id: UUID | None
    database: PublicDatabaseOut
    patients: list[str]
    finished_patients: list[str]
    warnings: list[str]


@router.get("/public-databases", response=PublicDatabasesOut)
def list_public_databases(request: Request) -> Any:
    """The databases that can be fetched, with their terms of use."""
    return {"is_allowed": settings.ALLOW_FETCH, "databases": list(DATABASES.values())}


@router.post("/teams/{uuid:team_id}/fetches", response={201: FetchOut})
def add_fetch(request: Request, team_id: UUID, body: FetchIn) -> Any:
    """Download a public database into a new study, as a job. Its terms then bind the team."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    fetch = start_fetch(
        user=request.user, team=team, database_name=body.database, patients=body.patients
    )
    return Status(201, fetch)


@router.get("/fetches/{uuid:fetch_id}", response=FetchOut)
def get_fetch(request: Request, fetch_id: UUID) -> Any:
    """Which patients have arrived, and what was damaged or left unlabelled."""
    return get_object_or_404(Fetch.objects.visible_to(request.user), pk=fetch_id)
