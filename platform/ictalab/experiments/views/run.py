"""One run's pages."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictalab.experiments import services
from ictalab.experiments.access import visible_run
from ictalab.experiments.leaderboard import PROTOCOLS
from ictalab.experiments.mistakes import errors_page
from ictalab.experiments.outcome import Outcome
from ictalab.experiments.report import record_of
from ictalab.experiments.snapshots import label_notices
from ictalab.studies.access import study_context
from ictalab.web.pages import Request


def detail(request: Request, run_id: UUID, section: str = "overview") -> HttpResponse:
    """Until there is a result, every section shows the progress and the record."""
    run = visible_run(request.user, run_id)
    outcome = Outcome(run, "honest" in request.GET) if run.job.succeeded else None
    section = section if outcome else "record"
    context = {
        "run": run,
        "outcome": outcome,
        "section": section,
        "label_notices": [each for each in label_notices(run.snapshot) if each not in run.notices],
        "protocol": outcome.protocol_title if outcome else PROTOCOLS[run.protocol],
        "split": "?honest=true" if outcome and outcome.honest else "",
    }
    context |= record_of(run) if section == "record" else {}
    context |= errors_page(request, outcome) if outcome and section == "errors" else {}
    context |= study_context(request.user, run.study, "experiments")
    return render(request, "experiments/run.html", context)


@require_POST
def repeat(request: Request, run_id: UUID) -> HttpResponse:
    return redirect(services.repeat_run(user=request.user, run=visible_run(request.user, run_id)))


@require_POST
def rename(request: Request, run_id: UUID) -> HttpResponse:
    run = visible_run(request.user, run_id)
    services.describe_run(
        user=request.user,
        run=run,
        name=request.POST.get("name"),
        tags=request.POST.getlist("tags") or None,
        notes=request.POST.get("notes"),
    )
    return redirect("experiments:record", run.pk)


@require_POST
def delete(request: Request, run_id: UUID) -> HttpResponse:
    run = visible_run(request.user, run_id)
    services.delete_run(user=request.user, run=run)
    messages.success(request, f"Run {run} is deleted.")
    return redirect("experiments:list", run.study_id)
