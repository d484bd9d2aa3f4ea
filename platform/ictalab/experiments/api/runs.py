"""Starting, listing and comparing runs."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status
from ninja.pagination import paginate

from ictal.errors import InputError
from ictal.experiment import ExperimentSpec
from ictal.methods import CATALOGUE_METHOD, METHODS
from ictalab.experiments import leaderboard, services
from ictalab.experiments.access import runs_in, visible_run, visible_sweep, visible_team
from ictalab.experiments.comparison import PAIRED, Chosen, Comparison
from ictalab.experiments.models import Run
from ictalab.experiments.views import board
from ictalab.jobs.api import JobOut
from ictalab.studies.access import visible_study
from ictalab.studies.models import Recording
from ictalab.web.pages import Request

router = Router()


class MethodOut(Schema):
    name: str
    title: str
    summary: str
    citation: str
    published: dict[str, Any]
    published_note: str
    spec: dict[str, Any] = Field(description="Its default settings, in full.")


class Naming(Schema):
    name: str = ""


class RunChanges(Schema):
    """What is left out stays as it is."""

    name: str | None = None
    tags: list[str] | None = Field(None, description="They replace the run's tags.")
    notes: str | None = None


class RunIn(Naming):
    spec: dict[str, Any] = Field({}, description="What is left out is the method's default.")
    recordings: list[UUID] | None = Field(
        None, description="Of any study of the team. By default the feature set's, or the study's."
    )
    feature_set: UUID | None = None


class SweepIn(RunIn):
    grid: dict[str, list[Any]] = Field(examples=[{"features.length_s": [2, 4]}])


class RunOut(Schema):
    id: UUID
    study_id: UUID
    number: int
    name: str
    tags: list[str]
    notes: str
    created_at: datetime
    job: JobOut
    method: str
    protocol: str
    optimistic: str = Field(description="Why the split leaks. Empty if it does not.")
    notices: list[str]
    data: str = Field(alias="snapshot.fingerprint", description="Of its recordings and labels.")
    figures: dict[str, Any] | None
    sweep_id: UUID | None
    repeat_of_id: UUID | None
    repeats_exactly: bool | None


class RecordOut(RunOut):
    spec: dict[str, Any] = Field(alias="stored_spec", description="As asked for.")
    resolved_spec: dict[str, Any]
    feature_set_id: UUID | None
    recordings: list[dict[str, Any]] = Field(alias="snapshot.entries")
    versions: dict[str, str]
    predictions_digest: str


class SweepOut(Schema):
    id: UUID
    name: str
    created_at: datetime
    grid: dict[str, list[Any]]


@router.get("/methods", response=list[MethodOut])
@paginate
def list_methods(request: Request) -> Any:
    described = [name for name in MethodOut.model_fields if name != "spec"]
    return [
        {name: getattr(method, name) for name in described}
        | {"spec": ExperimentSpec.of(method.name).model_dump(mode="json")}
        for method in METHODS.values()
    ]


@router.get("/studies/{uuid:study_id}/runs", response=list[RunOut])
@paginate
def list_runs(request: Request, study_id: UUID, filters: Query[leaderboard.Filters]) -> Any:
    """The leaderboard."""
    return leaderboard.runs_of(visible_study(request.user, study_id), filters)


@router.get("/studies/{uuid:study_id}/runs.csv")
def download_runs(
    request: Request, study_id: UUID, filters: Query[leaderboard.Filters]
) -> HttpResponseBase:
    """The leaderboard as a CSV table."""
    return board.run_list_csv(request, study_id=study_id)


@router.get("/teams/{uuid:team_id}/runs", response=list[RunOut])
@paginate
def list_team_runs(request: Request, team_id: UUID, filters: Query[leaderboard.Filters]) -> Any:
    """The leaderboard of all a team's studies."""
    return leaderboard.runs_of(visible_team(request.user, team_id), filters)


@router.post("/studies/{uuid:study_id}/runs", response={202: RunOut})
def start_run(request: Request, study_id: UUID, wanted: RunIn) -> Any:
    """Queue an experiment. Its job tells when the result is ready."""
    run = services.start_run(name=wanted.name, **_arguments(request, study_id, wanted))
    return Status(202, run)


@router.post("/studies/{uuid:study_id}/runs/check")
def check_run(request: Request, study_id: UUID, wanted: RunIn) -> dict[str, Any]:
    """What queuing would adapt, leave out or refuse. Nothing is stored."""
    draft = services.draft_runs(**_arguments(request, study_id, wanted))
    ((_, _, prepared),) = draft.runs
    return {
        "spec": prepared.spec.model_dump(mode="json"),
        "recordings": [case.key for case in prepared.cases],
        "folds": len(prepared.plan.splits),
        "optimistic": prepared.plan.optimistic or "",
        "question": prepared.plan.question,
        "notices": draft.notices,
    }


@router.post("/studies/{uuid:study_id}/sweeps", response={202: SweepOut})
def start_sweep(request: Request, study_id: UUID, wanted: SweepIn) -> Any:
    """Queue a run for each combination. The leaderboard's ``sweep`` filter lists them."""
    arguments = _arguments(request, study_id, wanted)
    return Status(202, services.start_sweep(name=wanted.name, grid=wanted.grid, **arguments))


@router.get("/studies/{uuid:study_id}/sweeps", response=list[SweepOut])
@paginate
def list_sweeps(request: Request, study_id: UUID) -> Any:
    return visible_study(request.user, study_id).sweeps.all()


@router.post("/sweeps/{uuid:sweep_id}/stop", response=SweepOut)
def stop_sweep(request: Request, sweep_id: UUID) -> Any:
    """Stop the runs that have not ended."""
    sweep = visible_sweep(request.user, sweep_id)
    services.stop_sweep(user=request.user, sweep=sweep)
    return sweep


@router.delete("/sweeps/{uuid:sweep_id}", response={204: None})
def delete_sweep(request: Request, sweep_id: UUID) -> Any:
    """Delete a sweep with all its runs."""
    services.delete_sweep(user=request.user, sweep=visible_sweep(request.user, sweep_id))
    return Status(204, None)


@router.get("/studies/{uuid:study_id}/comparison")
def compare_runs(request: Request, study_id: UUID, chosen: Query[Chosen]) -> dict[str, Any]:
    """Differing settings, overlaid curves, and each patient's difference from the baseline."""
    runs = runs_in(visible_study(request.user, study_id), chosen.run)
    comparison = Comparison.of(runs, chosen.figure)
    return {
        "warnings": comparison.warnings(),
        "settings": {row[0].text: [c.value for c in row[1:]] for row in comparison.settings().rows},
        "paired": {str(r.pk): each for r, each in zip(runs[1:], comparison.paired, strict=True)},
        "paired_by_figure": {
            key: dict(zip((str(r.pk) for r in runs[1:]), comparison.paired_in(each), strict=True))
            for key, each in PAIRED.items()
        },
        "plots": comparison.plots(),
    }


@router.get("/runs/{uuid:run_id}", response=RecordOut)
def get_run(request: Request, run_id: UUID) -> Run:
    """A run's whole record. To clone it, queue its ``spec`` again."""
    return visible_run(request.user, run_id)


@router.patch("/runs/{uuid:run_id}", response=RunOut)
def rename_run(request: Request, run_id: UUID, wanted: RunChanges) -> Run:
    """Change its name, tags or notes."""
    run = visible_run(request.user, run_id)
    services.describe_run(user=request.user, run=run, **wanted.model_dump())
    return run


@router.delete("/runs/{uuid:run_id}", response={204: None})
def delete_run(request: Request, run_id: UUID) -> Any:
    services.delete_run(user=request.user, run=visible_run(request.user, run_id))
    return Status(204, None)


@router.post("/runs/{uuid:run_id}/repeat", response={202: RunOut})
def repeat_run(request: Request, run_id: UUID) -> Any:
    """Run it again on the same recordings, with the labels as they then stood."""
    run = visible_run(request.user, run_id)
    return Status(202, services.repeat_run(user=request.user, run=run))


def _arguments(request: Request, study_id: UUID, wanted: RunIn) -> dict[str, Any]:
    study, recordings = visible_study(request.user, study_id), None
    if wanted.recordings is not None:
        recordings = list(
            Recording.objects.visible_to(request.user)
            .filter(pk__in=wanted.recordings)
            .select_related("patient__study", "patient__same_person_as")
            .prefetch_related("seizures")
        )
        if unknown := set(wanted.recordings) - {one.pk for one in recordings}:
            raise InputError(f"This team has no recording {unknown.pop()}.")
    feature_set = wanted.feature_set and get_object_or_404(
        study.feature_sets, pk=wanted.feature_set
    )
    named = {"method": CATALOGUE_METHOD} if feature_set else {}
    return {
        "user": request.user,
        "study": study,
        "spec": ExperimentSpec.model_validate(named | wanted.spec),
        "recordings": recordings,
        "feature_set": feature_set,
    }
