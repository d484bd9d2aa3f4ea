from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.conf import settings
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictalab.accounts.models import Team
from ictalab.jobs import listing, notices, quotas, services
from ictalab.jobs.models import Job, Priority, State
from ictalab.jobs.views import visible_job
from ictalab.web.pages import Request

router = Router()

PriorityName = Literal["high", "normal", "low"]


class JobOut(Schema):
    id: UUID
    title: str
    state: State
    progress: float
    seconds_left: float | None = Field(description="An estimate, from the job's pace so far.")
    message: str
    error: str
    created_at: datetime
    finished_at: datetime | None


class QueuedJobOut(JobOut):
    team_id: UUID
    created_by_id: UUID | None
    kind: str
    page: str
    priority: PriorityName
    position: int | None = Field(description="Among its team's jobs that have not started.")
    started_at: datetime | None
    not_before: datetime | None = Field(description="When it is retried after a passing fault.")

    @staticmethod
    def resolve_priority(job: Job) -> str:
        return Priority(job.priority).name.lower()


class LogLine(Schema):
    at: datetime
    text: str


class PriorityIn(Schema):
    priority: PriorityName


class SeenIn(Schema):
    job_ids: list[UUID] | None = Field(None, description="By default, all of yours.")


class QueueOut(Schema):
    outage: str = Field(description="Why jobs may not be starting; empty if all is well.")


class MailIn(Schema):
    wanted: bool


class MailOut(MailIn):
    configured: bool = Field(description="Whether this installation can send e-mail.")


class LimitsOut(Schema):
    running_jobs_limit: int | None
    storage_limit_bytes: int | None
    storage_used_bytes: int


@router.get("/jobs", response=list[QueuedJobOut])
@paginate
def list_jobs(
    request: Request,
    show: Literal["all", "active", "ended", "unseen"] = "all",
    mine: bool = False,
) -> Any:
    """Your teams' jobs: the active in the queue's order, others newest first. `unseen` are your
    own that have ended since you last marked them as seen."""
    jobs = notices.own_jobs(request.user) if mine else listing.whole_jobs(request.user)
    chosen = {
        "all": jobs,
        "active": listing.under_way(jobs),
        "ended": listing.ended(jobs),
        "unseen": listing.ended(notices.unseen(request.user)),
    }
    return listing.Placed(chosen[show])


@router.get("/queue", response=QueueOut)
def get_queue(request: Request) -> Any:
    """Whether jobs can start."""
    return {"outage": listing.outage()}


@router.post("/jobs/seen", response={204: None})
def mark_jobs_seen(request: Request, body: SeenIn) -> Any:
    """Clear the notice that your jobs have ended."""
    notices.mark_seen(user=request.user, job_ids=body.job_ids)
    return Status(204, None)


@router.get("/jobs/mail", response=MailOut)
def get_job_mail(request: Request) -> Any:
    """Whether you are sent e-mail when your jobs end."""
    return {"wanted": notices.wants_mail(request.user), "configured": settings.EMAIL_ENABLED}


@router.put("/jobs/mail", response=MailOut)
def choose_job_mail(request: Request, body: MailIn) -> Any:
    """Choose whether you are sent e-mail when your jobs end."""
    notices.choose_mail(user=request.user, wanted=body.wanted)
    return {"wanted": body.wanted, "configured": settings.EMAIL_ENABLED}


@router.get("/jobs/{uuid:job_id}", response=QueuedJobOut)
def get_job(request: Request, job_id: UUID) -> Job:
    """A job's state, position and progress."""
    return visible_job(request, job_id)


@router.get("/jobs/{uuid:job_id}/log", response=list[LogLine])
@paginate
def get_job_log(request: Request, job_id: UUID) -> Any:
    """What has happened to a job, oldest first."""
    return visible_job(request, job_id).log


@router.post("/jobs/{uuid:job_id}/cancel", response=QueuedJobOut)
def cancel_job(request: Request, job_id: UUID) -> Job:
    """Stop a job. One that has already ended stays as it is."""
    services.cancel(user=request.user, job=visible_job(request, job_id))
    return visible_job(request, job_id)


@router.post("/jobs/{uuid:job_id}/retry", response=QueuedJobOut)
def retry_job(request: Request, job_id: UUID) -> Job:
    """Queue a job that failed or was stopped again."""
    services.retry(user=request.user, job=visible_job(request, job_id))
    return visible_job(request, job_id)


@router.put("/jobs/{uuid:job_id}/priority", response=QueuedJobOut)
def set_job_priority(request: Request, job_id: UUID, body: PriorityIn) -> Job:
    """Move one of your jobs ahead of your others, or behind them."""
    priority = Priority[body.priority.upper()]
    services.set_priority(user=request.user, job=visible_job(request, job_id), priority=priority)
    return visible_job(request, job_id)


@router.get("/teams/{uuid:team_id}/limits", response=LimitsOut)
def get_team_limits(request: Request, team_id: UUID) -> quotas.Usage:
    """What the operator allows a team, and what it stores. Null is no limit."""
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    return quotas.usage_of([team])[0]
