"""Validations. Each is a run, so its results are under /runs."""

from datetime import datetime
from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.jobs.api import JobOut
from ictalab.registry import access, validations
from ictalab.studies.access import visible_study
from ictalab.web.pages import Request

router = Router()


class ValidationIn(Schema):
    study: UUID


class ValidationOut(Schema):
    run_id: UUID
    study_id: UUID = Field(alias="run.study_id")
    created_at: datetime
    job: JobOut = Field(alias="run.job")
    summary: dict[str, Any] | None = Field(description="All that can go on the card.")
    added_to_card_at: datetime | None


@router.post("/versions/{uuid:version_id}/validations", response={202: ValidationOut})
def start_validation(request: Request, version_id: UUID, wanted: ValidationIn) -> Any:
    """Test the version, as it is, on a study's labelled recordings."""
    version = access.visible_version(request.user, version_id)
    study = visible_study(request.user, wanted.study)
    started = validations.start_validation(user=request.user, study=study, version=version)
    return Status(202, started)


@router.get("/versions/{uuid:version_id}/validations", response=list[ValidationOut])
@paginate
def list_validations(request: Request, version_id: UUID) -> Any:
    """Those that your teams made."""
    return access.validations_of(request.user, access.visible_version(request.user, version_id))


@router.get("/runs/{uuid:run_id}/validation", response=ValidationOut)
def get_validation(request: Request, run_id: UUID) -> Any:
    return access.visible_validation(request.user, run_id)


@router.put("/runs/{uuid:run_id}/validation/card", response=ValidationOut)
def add_to_card(request: Request, run_id: UUID) -> Any:
    """Show its summary, under your team's name, to everyone who has the version."""
    validation = access.visible_validation(request.user, run_id)
    validations.add_to_card(user=request.user, validation=validation)
    return validation


@router.delete("/runs/{uuid:run_id}/validation/card", response=ValidationOut)
def take_off_card(request: Request, run_id: UUID) -> Any:
    validation = access.visible_validation(request.user, run_id)
    validations.take_off_card(user=request.user, validation=validation)
    return validation
