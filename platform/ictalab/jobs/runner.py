"""Runs one job to its end, at most once however often its message arrives."""

import errno
import logging
import socket
import traceback
from uuid import UUID

from django.conf import settings
from django.db.models import F
from django.db.models.functions import Coalesce, Now
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictalab.jobs.context import Interrupted, JobContext, Split
from ictalab.jobs.kinds import find_kind
from ictalab.jobs.models import ACTIVE, Job, State
from ictalab.jobs.services import clean_up, end_badly

logger = logging.getLogger(__name__)


def worker_name() -> str:
    """The same after a restart, and different for two installations on one machine."""
    return f"{socket.gethostname()}:{settings.DATA_FOLDER.root}"[-300:]


def claim(job_id: UUID | str) -> JobContext | None:
    """Take a queued job. Of several processes that try, one gets it."""
    taken = Job.objects.filter(pk=job_id, state=State.QUEUED).update(
        state=State.RUNNING,
        attempt=F("attempt") + 1,
        worker=worker_name(),
        started_at=Coalesce("started_at", Now()),
        heartbeat_at=Now(),
    )
    job = Job.objects.filter(pk=job_id).first() if taken else None
    return JobContext(job) if job else None


def execute(context: JobContext) -> None:
    job = context.job
    try:
        try:
            find_kind(job.kind).run(context, **job.arguments)
            if not context.is_finished:
                with context.finishing():
                    pass
        except Exception as error:
            if not context.still_ours.exists():
                raise Interrupted from error
            end_badly(job.parent or job, State.FAILED, _explain(job, error))
    except Split:
        pass
    except Interrupted:
        # It may have written more since it was stopped. A later attempt's work is left alone.
        if not Job.objects.filter(pk=job.pk, state__in=[*ACTIVE, State.SUCCEEDED]).exists():
            clean_up(job)


def _explain(job: Job, error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ValidationError):
        return describe_invalid(error)
    # An exception's text may quote a patient's file, so the log gets only its kind and place.
    place = "".join(traceback.format_tb(error.__traceback__))
    logger.error("Job %s (%s) raised %s\n%s", job.pk, job.kind, type(error).__name__, place)
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try fewer recordings or features."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some space, then try again."
    return (
        f"Something went wrong on the server ({type(error).__name__}). Try again; if it repeats, "
        f"an administrator finds the details in the worker's log under {job.pk}."
    )
