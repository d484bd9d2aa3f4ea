from datetime import datetime
from uuid import UUID

from ninja import Router, Schema

from ictalab.jobs import services
from ictalab.jobs.models import Job, State
from ictalab.jobs.views import visible_job
from ictalab.web.pages import Request

router = Router()


class JobOut(Schema):
    id: UUID
    title: str
    state: State
    progress: float
    message: str
    error: str
    created_at: datetime
    finished_at: datetime | None


@router.get("/jobs/{uuid:job_id}", response=JobOut)
def get_job(request: Request, job_id: UUID) -> Job:
    """A job's state and progress."""
    return visible_job(request, job_id)


@router.post("/jobs/{uuid:job_id}/cancel", response=JobOut)
def cancel_job(request: Request, job_id: UUID) -> Job:
    """Stop a job. One that has already ended stays as it is."""
    job = visible_job(request, job_id)
    services.cancel(user=request.user, job=job)
    return job
