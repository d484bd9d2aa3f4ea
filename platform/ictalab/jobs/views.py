from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from ictal.errors import InputError
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, abilities, teams_where
from ictalab.jobs import listing, notices, quotas, services
from ictalab.jobs.models import ACTIVE, Job, Priority, State
from ictalab.web.pages import Request, came_from, page_of

LATEST_ENDED = 10
MOST_NEWS = 100


def visible_job(request: Request, job_id: UUID) -> Job:
    job = get_object_or_404(listing.whole_jobs(request.user), pk=job_id)
    listing.place([job])
    return job


def panel_context(request: Request, job: Job) -> dict[str, Any]:
    if job.position is None:
        listing.place([job])
    needed = services.ability_to_control(request.user, job)
    return {
        "job": job,
        "can_control": abilities(request.user, job.team)[needed.name.lower()],
        "outage": job.is_active and listing.outage(),
        "links_to_log": request.path != job.get_absolute_url() and "log" not in request.GET,
    }


def news_context(request: Request) -> dict[str, Any]:
    # Asked first: a job that ends between the two queries is then still waited for.
    is_waiting = notices.own_jobs(request.user).filter(state__in=ACTIVE).exists()
    jobs = list(notices.unseen(request.user).only("state", "page")[:MOST_NEWS])
    on_this_page = [job for job in jobs if request.path in (job.page, job.get_absolute_url())]
    others = [job for job in jobs if job not in on_this_page]
    return {
        "is_waiting": is_waiting,
        "on_this_page": on_this_page,
        "n_ended": len(others),
        "has_more": len(jobs) == MOST_NEWS,
        "n_failed": sum(job.state == State.FAILED for job in others),
    }


def _chosen(request: Request) -> QuerySet[Job]:
    if request.GET.get("whose") == "mine":
        return notices.own_jobs(request.user)
    return listing.whole_jobs(request.user)


def _list_context(request: Request) -> dict[str, Any]:
    return {
        "controlled_teams": teams_where(request.user, Ability.RESEARCH),
        "teams": list(Team.objects.visible_to(request.user)),
        "has_news": notices.unseen(request.user).exists(),
        "priorities": Priority.choices,
    }


@require_safe
def job_list(request: Request) -> HttpResponse:
    jobs = _chosen(request)
    context: dict[str, Any] = _list_context(request) | {
        "page": page_of(request, listing.Placed(listing.under_way(jobs))),
        "ended": listing.Placed(listing.ended(jobs))[:LATEST_ENDED],
        "outage": listing.outage(),
    }
    if "HX-Request" in request.headers:
        return render(request, "jobs/queue.html", context)
    context |= {
        "usages": quotas.usage_of(context["teams"]),
        "can_mail": settings.EMAIL_ENABLED,
        "wants_mail": notices.wants_mail(request.user),
    }
    return render(request, "jobs/list.html", context)


@require_safe
def ended_list(request: Request) -> HttpResponse:
    jobs = notices.unseen(request.user) if request.GET.get("whose") == "new" else _chosen(request)
    page = page_of(request, listing.Placed(listing.ended(jobs)))
    return render(request, "jobs/ended.html", _list_context(request) | {"page": page})


@require_safe
def detail(request: Request, job_id: UUID) -> HttpResponse:
    context = {"job": visible_job(request, job_id), "priorities": Priority.choices}
    context |= {"controlled_teams": teams_where(request.user, Ability.RESEARCH)}
    return render(request, "jobs/detail.html", context)


@require_safe
def panel(request: Request, job_id: UUID) -> HttpResponse:
    """Polled while a job is active; the page reloads to show how it ended."""
    job = visible_job(request, job_id)
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "jobs/panel.html", panel_context(request, job))


@require_safe
def news(request: Request) -> HttpResponse:
    return render(request, "jobs/news.html", news_context(request))


@require_POST
def seen(request: Request) -> HttpResponse:
    try:
        job_ids = [UUID(text) for text in request.POST.getlist("job")]
    except ValueError:
        raise InputError("That is not a job's id.") from None
    notices.mark_seen(user=request.user, job_ids=job_ids or None)
    return HttpResponse(status=204) if "HX-Request" in request.headers else redirect("jobs:list")


@require_POST
def mail(request: Request) -> HttpResponse:
    notices.choose_mail(user=request.user, wanted=request.POST.get("wanted") == "yes")
    return redirect("jobs:list")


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


@require_POST
def priority(request: Request, job_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    services.require_owner(user=request.user, job=job)
    chosen = {str(one.value): one for one in Priority}.get(request.POST.get("priority", ""))
    if chosen is None:
        raise InputError("The priority must be high, normal or low.")
    services.set_priority(user=request.user, job=job, priority=chosen)
    return _back(request, job)


def _back(request: Request, job: Job) -> HttpResponse:
    return HttpResponseRedirect(came_from(request) or job.page or job.get_absolute_url())
