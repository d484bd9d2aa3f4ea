"""Takes one job and runs it to its end. Of several processes that try, one gets it."""

from functools import partial
from uuid import UUID

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Coalesce, Now

from ictalab.jobs import endings, fairness, faults
from ictalab.jobs.context import Interrupted, JobContext, Split
from ictalab.jobs.kinds import find_kind
from ictalab.jobs.models import Job, Lane, State, logged
from ictalab.jobs.patience import patiently
from ictalab.jobs.quotas import require_room


@transaction.atomic
def claim_next(worker: str, shared_places: int) -> JobContext | None:
    """Take the job whose turn it is, if the worker has a place for it."""
    if chosen := fairness.choose(worker, shared_places):
        return claim(chosen[0], worker=worker, lane=chosen[1])
    return None


def claim(job_id: UUID | str, *, worker: str = "", lane: Lane = Lane.SHARED) -> JobContext | None:
    taken = Job.objects.filter(pk=job_id, state=State.QUEUED).update(
        state=State.RUNNING,
        attempt=F("attempt") + 1,
        worker=worker,
        lane=lane,
        message="",
        not_before=None,
        expected_end=None,
        started_at=Coalesce("started_at", Now()),
        heartbeat_at=Now(),
        log=logged("A worker took it up."),
    )
    job = Job.objects.filter(pk=job_id).first() if taken else None
    return JobContext(job) if job else None


def execute(context: JobContext) -> None:
    job = context.job
    try:
        kind = find_kind(job.kind)
        if kind.needs_room:
            require_room(job.team_id)
        kind.run(context, **job.arguments)
        if not context.is_finished:
            with context.finishing():
                pass
    except Split:
        pass
    except Interrupted:
        endings.clean_up(job)  # It may have written more since it was stopped.
    except Exception as error:
        record_fault(context, error)


def record_fault(context: JobContext, error: Exception) -> None:
    job = context.job
    if patiently(context.still_ours.exists):
        if service := faults.absent_service(error):
            faults.report(job, error)
            patiently(partial(endings.postpone, job, service))
            return
        patiently(partial(endings.fail, job, faults.explain(job, error)))
        if parent := Job.objects.filter(pk=job.parent_id).first():  # type: ignore[misc]
            endings.clean_up(parent)
    endings.clean_up(job)
