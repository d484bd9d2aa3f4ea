"""A finished run's figures, plots and files."""

from typing import Any, Literal
from uuid import UUID

from django.http import Http404, StreamingHttpResponse
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from ictal.errors import InputError
from ictal.report.mistakes import Mistake, list_mistakes
from ictalab.experiments.access import visible_run
from ictalab.experiments.outcome import Outcome
from ictalab.experiments.report import render_report
from ictalab.web.pages import Request, download

router = Router()

_CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "parquet": "application/vnd.apache.parquet"}


class Zoom(Schema):
    recording: UUID
    threshold: float | None = Field(None, ge=0, le=1)
    start_s: float | None = Field(None, allow_inf_nan=False)
    end_s: float | None = Field(None, allow_inf_nan=False)
    honest: bool = False


@router.get("/runs/{uuid:run_id}/summary")
def get_summary(request: Request, run_id: UUID, honest: bool = False) -> dict[str, Any]:
    """Every figure, and the methods paragraph. Results answer 404 until the run has finished.

    Here and below, ``honest`` asks for the evaluation beside an as-published one.
    """
    outcome = _outcome(request, run_id, honest)
    return outcome.summary | {"methods": outcome.methods()}


@router.get("/runs/{uuid:run_id}/thresholds", response=list[dict[str, Any]])
@paginate
def get_thresholds(request: Request, run_id: UUID, honest: bool = False) -> list[dict[str, Any]]:
    """The figures at each of 101 thresholds. One picked from these is fitted to the test data."""
    return [
        {"threshold": point["threshold"], "confusion": point["confusion"]["customdata"]}
        | {name: point[name] for name in ("hours", "false_alarms_interval")}
        | {key: figure["value"] for key, figure in point["figures"].items()}
        for point in _outcome(request, run_id, honest).dashboard["thresholds"]
    ]


@router.get("/runs/{uuid:run_id}/plots")
def get_plots(request: Request, run_id: UUID, honest: bool = False) -> dict[str, Any]:
    """Plotly figures by name, the method's own among them."""
    outcome = _outcome(request, run_id, honest)
    own = {each["name"]: each["figure"] for each in outcome.views if each["figure"]}
    return outcome.dashboard["plots"] | own


@router.get("/runs/{uuid:run_id}/errors", response=list[Mistake])
@paginate
def list_errors(request: Request, run_id: UUID, honest: bool = False) -> Any:
    """Missed seizures and false alarms. A run that tested scattered windows has neither."""
    return list_mistakes(_outcome(request, run_id, honest).evaluation) or []


@router.get("/runs/{uuid:run_id}/timeline")
def get_timeline(request: Request, run_id: UUID, zoom: Query[Zoom]) -> dict[str, Any]:
    """One recording's scores as a Plotly figure, thinned to their peaks where there are many."""
    span = None if zoom.start_s is None or zoom.end_s is None else (zoom.start_s, zoom.end_s)
    if span and span[0] >= span[1]:
        raise InputError("The start must come before the end.")
    outcome = _outcome(request, run_id, zoom.honest)
    return outcome.timeline(str(zoom.recording), zoom.threshold, span)


@router.get("/runs/{uuid:run_id}/predictions.{file_format}")
def download_predictions(
    request: Request, run_id: UUID, file_format: Literal["csv", "parquet"], honest: bool = False
) -> StreamingHttpResponse:
    """Every tested window, with its mark and score."""
    outcome = _outcome(request, run_id, honest)
    name = _filename(outcome, f"predictions.{file_format}")
    chunks = outcome.predictions(file_format)
    return download(chunks, filename=name, content_type=_CONTENT_TYPES[file_format])


@router.get("/runs/{uuid:run_id}/tables/{slug:name}.csv")
def download_run_table(
    request: Request, run_id: UUID, name: str, honest: bool = False
) -> StreamingHttpResponse:
    """figures, sites, patients, folds, seizures, bands, importances, published, or a view-N."""
    outcome = _outcome(request, run_id, honest)
    filename, content = _filename(outcome, f"{name}.csv"), outcome.table_csv(name)
    return download([content], filename=filename, content_type=_CONTENT_TYPES["csv"])


@router.get("/runs/{uuid:run_id}/files/{slug:name}")
def download_view_file(
    request: Request, run_id: UUID, name: str, honest: bool = False
) -> StreamingHttpResponse:
    """The text of a method's view-N, such as a tree as a C function."""
    views = {each["name"]: each["view"] for each in _outcome(request, run_id, honest).views}
    if name not in views or views[name].text is None:
        raise Http404
    filename, text = views[name].filename or f"{name}.txt", views[name].text
    return download([text.encode()], filename=filename, content_type="text/plain; charset=utf-8")


@router.get("/runs/{uuid:run_id}/report.html")
def download_report(request: Request, run_id: UUID, honest: bool = False) -> StreamingHttpResponse:
    """One file with every figure and table, which opens without a network and prints."""
    outcome = _outcome(request, run_id, honest)
    filename, content = _filename(outcome, "report.html"), render_report(outcome).encode()
    return download([content], filename=filename, content_type="text/html; charset=utf-8")


def _outcome(request: Request, run_id: UUID, honest: bool) -> Outcome:
    return Outcome(visible_run(request.user, run_id), honest)


def _filename(outcome: Outcome, ending: str) -> str:
    mark = "honest-" if outcome.honest else "optimistic-" if outcome.run.optimistic else ""
    return f"run-{outcome.run.number}-{mark}{ending}"
