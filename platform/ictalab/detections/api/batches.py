"""Running a version on recordings: now, as a batch, or on each upload, by a rule."""

from datetime import datetime
from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.errors import InputError
from ictalab.detections import access, services
from ictalab.detections.models import BatchItem
from ictalab.jobs.api import JobOut
from ictalab.registry.access import visible_model
from ictalab.registry.models import ModelChoice
from ictalab.studies.access import ready_recordings, visible_study
from ictalab.web.pages import Request

router = Router()


class RuleIn(Schema):
    model: UUID
    version: int | str = Field(description="A number or an alias.", examples=["approved"])
    operating_point: str = Field(
        "",
        description="One of the card's `operating_points`: fewer-alarms, balanced or miss-less. "
        "By default the model's own, and recordings that it has screened stay as they are.",
    )


class BatchIn(RuleIn):
    recordings: list[UUID] | None = Field(None, description="By default the whole study.")


class BatchCheckOut(Schema):
    version_id: UUID
    to_run: list[UUID]
    done: list[UUID] = Field(description="They keep what this version has found in them.")
    refused: dict[UUID, str]


class BatchOut(Schema):
    id: UUID
    created_at: datetime
    version_id: UUID | None
    model_name: str
    version_number: int
    alias: str
    operating_point: str
    is_automatic: bool
    job: JobOut
    n_recordings: int
    n_screened: int
    n_refused: int


class BatchItemOut(Schema):
    recording_id: UUID
    screening_id: UUID | None
    problem: str = Field(description="Why the model could not run on it.")
    n_detections: int
    warnings: list[str]

    @staticmethod
    def resolve_warnings(item: BatchItem) -> list[str]:
        return item.screening.warnings if item.screening else []


class ChoiceOut(Schema):
    model_id: UUID
    version: str = Field(alias="selector")
    operating_point: str
    current_number: int | None = Field(description="Null while paused: no version is available.")

    @staticmethod
    def resolve_current_number(choice: ModelChoice) -> int | None:
        return choice.current_version.number if choice.current_version else None


class RuleOut(ChoiceOut):
    id: UUID


@router.post("/studies/{uuid:study_id}/batches/check", response=BatchCheckOut)
def check_batch(request: Request, study_id: UUID, wanted: BatchIn) -> Any:
    """Which recordings lack electrodes or have too low a rate. Nothing is stored."""
    draft = services.draft_batch(**_with_recordings(request, study_id, wanted))
    return {
        "version_id": draft.version.pk,
        "to_run": [recording.pk for recording in draft.to_run],
        "done": [recording.pk for recording in draft.done],
        "refused": {recording.pk: problem for recording, problem in draft.problems.items()},
    }


@router.post("/studies/{uuid:study_id}/batches", response={202: BatchOut})
def start_batch(request: Request, study_id: UUID, wanted: BatchIn) -> Any:
    """Queue detection. A recording that is refused does not hold up the others."""
    batch = services.start_batch(**_with_recordings(request, study_id, wanted))
    return Status(202, access.visible_batch(request.user, batch.pk))


@router.get("/studies/{uuid:study_id}/batches", response=list[BatchOut])
@paginate
def list_batches(request: Request, study_id: UUID) -> Any:
    return access.batches_of(visible_study(request.user, study_id))


@router.get("/batches/{uuid:batch_id}", response=BatchOut)
def get_batch(request: Request, batch_id: UUID) -> Any:
    return access.visible_batch(request.user, batch_id)


@router.get("/batches/{uuid:batch_id}/recordings", response=list[BatchItemOut])
@paginate
def list_batch_recordings(request: Request, batch_id: UUID) -> Any:
    """Those that were refused come first."""
    return access.items_of(access.visible_batch(request.user, batch_id))


@router.delete("/batches/{uuid:batch_id}", response={204: None})
def delete_batch(request: Request, batch_id: UUID) -> Any:
    """Stop it, and discard the detections that it made."""
    services.delete_batch(user=request.user, batch=access.visible_batch(request.user, batch_id))
    return Status(204, None)


@router.get("/studies/{uuid:study_id}/detection-rules", response=list[RuleOut])
@paginate
def list_detection_rules(request: Request, study_id: UUID) -> Any:
    return access.rules_of(visible_study(request.user, study_id))


@router.post("/studies/{uuid:study_id}/detection-rules", response={201: RuleOut})
def add_detection_rule(request: Request, study_id: UUID, wanted: RuleIn) -> Any:
    """Run a model on every recording that is added. An alias is looked up at each upload."""
    return Status(201, services.add_rule(**_chosen(request, study_id, wanted)))


@router.delete("/detection-rules/{uuid:rule_id}", response={204: None})
def delete_detection_rule(request: Request, rule_id: UUID) -> Any:
    services.delete_rule(user=request.user, rule=access.visible_rule(request.user, rule_id))
    return Status(204, None)


def _chosen(request: Request, study_id: UUID, wanted: RuleIn) -> dict[str, Any]:
    return {"study": visible_study(request.user, study_id), **chosen_model(request, wanted)}


def chosen_model(request: Request, wanted: RuleIn) -> dict[str, Any]:
    return {
        "user": request.user,
        "operating_point": wanted.operating_point,
        "model": visible_model(request.user, wanted.model),
        "selector": str(wanted.version),
    }


def _with_recordings(request: Request, study_id: UUID, wanted: BatchIn) -> dict[str, Any]:
    chosen = _chosen(request, study_id, wanted)
    if wanted.recordings is None:
        return chosen
    recordings = list(ready_recordings(chosen["study"]).filter(pk__in=wanted.recordings))
    if unknown := set(wanted.recordings) - {recording.pk for recording in recordings}:
        raise InputError(f"This study has no recording {unknown.pop()}.")
    return chosen | {"recordings": recordings}
