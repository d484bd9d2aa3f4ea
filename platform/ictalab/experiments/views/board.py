"""The leaderboard and the comparison."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictal.methods import METHODS
from ictal.report.listings import Column, Listing, cell, column_of
from ictal.report.measures import MEAN_RATE, MEASURES, POOLED_RATE, Reading
from ictalab.accounts.models import Team
from ictalab.experiments import leaderboard, services
from ictalab.experiments.access import runs_in, visible_sweep, visible_team
from ictalab.experiments.comparison import MOST_RUNS, PAIRED, Chosen, Comparison
from ictalab.experiments.leaderboard import COLUMNS, PROTOCOLS
from ictalab.experiments.models import Run
from ictalab.experiments.sweep_plots import sweep_plots
from ictalab.experiments.views.query import from_query
from ictalab.jobs.models import ACTIVE
from ictalab.studies.access import ready_recordings, study_context, visible_study
from ictalab.studies.models import Study
from ictalab.web.pages import Request, download, page_of

_CSV = "text/csv; charset=utf-8"
_EXPORTED = (
    *(MEAN_RATE if measure == POOLED_RATE else measure for measure in COLUMNS),
    *(POOLED_RATE, MEASURES["event.false_alarms"], MEASURES["event.hours"]),
)


def _scope(request: Request, where: dict[str, UUID]) -> Study | Team:
    if "study_id" in where:
        return visible_study(request.user, where["study_id"])
    return visible_team(request.user, where["team_id"])


def _scope_context(request: Request, scope: Study | Team) -> dict[str, Any]:
    if isinstance(scope, Study):
        own = study_context(request.user, scope, "experiments")
        return own | {"scope": scope, "layout": "studies/base.html"}
    return {"scope": scope, "team": scope, "layout": "experiments/team_base.html"}


def run_list(request: Request, **where: UUID) -> HttpResponse:
    scope, filters = _scope(request, where), from_query(request, leaderboard.Filters)
    runs = leaderboard.runs_of(scope, filters)
    page = page_of(request, runs)
    rows = [
        (run, PROTOCOLS[run.protocol], run.figures and [m.read(run.figures) for m in COLUMNS])
        for run in page
    ]
    context = {
        "page": page,
        "rows": rows,
        "filters": filters,
        "columns": COLUMNS,
        "warnings": leaderboard.warnings_about(runs),
        "few_hours": any(run.figures and run.figures["event"]["note"] for run in page),
        "reasons": dict.fromkeys(c.reason for *_, cells in rows for c in cells or () if c.reason),
        "any_active": any(run.job.is_active for run in page),
        "has_runs": leaderboard.all_runs(scope).exists(),
        "tags": leaderboard.tags_in(scope),
        "methods": METHODS.values(),
        "protocols": PROTOCOLS,
        "most_runs": MOST_RUNS,
    }
    if isinstance(scope, Study):
        context["has_recordings"] = ready_recordings(scope).exists()
        context |= _sweep_context(scope, filters)
    else:
        context["studies"] = scope.studies.all()
    return render(request, "experiments/list.html", context | _scope_context(request, scope))


def _sweep_context(study: Study, filters: leaderboard.Filters) -> dict[str, Any]:
    sweeps = study.sweeps.annotate(
        n_runs=Count("runs"), n_active=Count("runs", Q(runs__job__state__in=ACTIVE))
    )
    if not filters.sweep or not (sweep := sweeps.filter(pk=filters.sweep).first()):
        return {}
    measure = MEASURES.get(filters.sort.removeprefix("-"), COLUMNS[0])
    return {"sweep": sweep, "plotted": measure, "sweep_plots": sweep_plots(sweep, measure)}


def run_list_csv(request: Request, **where: UUID) -> HttpResponseBase:
    runs = leaderboard.runs_of(_scope(request, where), from_query(request, leaderboard.Filters))

    def row(run: Run) -> list[Reading]:
        facts = (run.number, run.name, run.method, run.protocol, bool(run.optimistic))
        added = (run.study.name, ", ".join(run.tags), run.notes)
        figures = (each.read(run.figures) if run.figures else cell(None) for each in _EXPORTED)
        return [*map(cell, (*facts, str(run.snapshot), run.job.state)), *figures, *map(cell, added)]

    names = ("number", "name", "method", "protocol", "optimistic", "data", "state")
    columns = [*(Column(name, name) for name in names), *map(column_of, _EXPORTED)]
    columns += [Column(name, name) for name in ("study", "tags", "notes")]
    content = Listing(columns, [row(run) for run in runs]).to_csv()
    return download([content], filename="runs.csv", content_type=_CSV)


def compare(request: Request, **where: UUID) -> HttpResponseBase:
    scope, chosen = _scope(request, where), from_query(request, Chosen, "run")
    runs = runs_in(scope, chosen.run)
    runs.sort(key=lambda run: str(run.pk) != request.GET.get("baseline"))
    comparison = Comparison.of(runs, chosen.figure)
    listings = {
        "figures": comparison.figures(),
        "settings": comparison.settings(),
        "differences": comparison.differences(),
    }
    if name := request.GET.get("csv"):
        if name not in listings:
            raise Http404
        return download([listings[name].to_csv()], filename=f"{name}.csv", content_type=_CSV)
    context = {
        "comparison": comparison,
        "listings": listings,
        "every_difference": comparison.every_difference(),
        "plots": {name.replace("-", "_"): plot for name, plot in comparison.plots().items()},
        "measures": PAIRED.values(),
    }
    return render(request, "experiments/compare.html", context | _scope_context(request, scope))


@require_POST
def stop_sweep(request: Request, sweep_id: UUID) -> HttpResponse:
    sweep = visible_sweep(request.user, sweep_id)
    services.stop_sweep(user=request.user, sweep=sweep)
    return redirect(sweep)


@require_POST
def delete_sweep(request: Request, sweep_id: UUID) -> HttpResponse:
    sweep = visible_sweep(request.user, sweep_id)
    services.delete_sweep(user=request.user, sweep=sweep)
    messages.success(request, f"“{sweep}” and its runs are deleted.")
    return redirect("experiments:list", sweep.study_id)
