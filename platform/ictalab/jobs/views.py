from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from ictalab.accounts.permissions import Ability, abilities, teams_where
from ictalab.jobs import services
from ictalab.jobs.models import Job, Worker
from ictalab.web.pages import Request, page_of


def visible_job(request: Request, job_id: UUID) -> Job:
    return get_object_or_404(Job.objects.visible_to(request.user), pk=job_id)


def panel_context(request: Request, job: Job) -> dict[str, Any]:
    return {
        "job": job,
        "can_control": abilities(request.user, job.team)["research"],
        "no_worker": job.is_active and not Worker.objects.alive().exists(),
    }


def job_list(request: Request) -> HttpResponse:
    jobs = Job.objects.visible_to(request.user).filter(parent=None)
    page = page_of(request, jobs.select_related("team", "created_by"))
    context = {
        "page": page,
        "any_active": any(job.is_active for job in page),
        "controlled_teams": teams_where(request.user, Ability.RESEARCH),
        "no_worker": not Worker.objects.alive().exists(),
    }
    return render(request, "jobs/list.html", context)


def panel(request: Request, job_id: UUID) -> HttpResponse:
    """Polled while a job is active; the page reloads to show how it ended."""
    job = visible_job(request, job_id)
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "jobs/panel.html", panel_context(request, job))


@require_POST
def cancel(request: Request, job_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    services.cancel(user=request.user, job=job)
    return _back(request, job)


@require_POST
def retry(request: Request, job_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    services.retry(user=request.user, job=job)
    return _back(request, job)


def _back(request: Request, job: Job) -> HttpResponse:
    return redirect(job.page if job.page and "from_list" not in request.POST else "jobs:list")
