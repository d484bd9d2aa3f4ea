"""Calls the chores, and puts right what a crash or a lost message left behind."""

import logging
import time
from collections.abc import Iterator
from datetime import timedelta

from django.db import close_old_connections
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from ictalab.jobs.kinds import chores
from ictalab.jobs.models import PRESUMED_DEAD, Job, State, Worker
from ictalab.jobs.runner import worker_name
from ictalab.jobs.services import end_badly, send

logger = logging.getLogger(__name__)

MOST_INTERRUPTIONS = 3
RESEND_AFTER = timedelta(seconds=60)
RESEND_AT_ONCE = 200


def ticks() -> Iterator[None]:
    """Do the chores that are due, each time the caller asks."""
    due = dict.fromkeys(intervals := chores(), 0.0)
    while True:
        for function, every_s in intervals.items():
            if time.monotonic() >= due[function]:
                due[function] = time.monotonic() + every_s
                try:
                    close_old_connections()
                    function()
                except Exception:
                    logger.exception("The chore %s failed.", function.__name__)
        yield


def recover_jobs() -> None:
    _requeue_interrupted(Job.objects.filter(heartbeat_at__lt=Now() - PRESUMED_DEAD))
    # A message may have been lost with the broker. Sending one twice does no harm.
    oldest = Job.objects.filter(state=State.QUEUED).order_by("created_at")[:RESEND_AT_ONCE]
    unheard = Q(sent_at=None) | Q(sent_at__lt=Now() - RESEND_AFTER)
    if job_ids := list(Job.objects.filter(unheard, pk__in=oldest).values_list("pk", flat=True)):
        send(job_ids)


def recover_after_restart() -> None:
    """Before this machine's worker starts: whatever it was doing need not time out first."""
    Worker.objects.filter(name=worker_name()).delete()
    _requeue_interrupted(Job.objects.filter(worker=worker_name()))
    Job.objects.filter(state=State.QUEUED).update(sent_at=None)


def _requeue_interrupted(jobs: QuerySet[Job]) -> None:
    running = jobs.filter(state=State.RUNNING)
    running.filter(interruptions__lt=MOST_INTERRUPTIONS - 1).update(
        state=State.QUEUED,
        interruptions=F("interruptions") + 1,
        sent_at=None,
        message="Its worker stopped, so it starts again.",
    )
    for job in running.filter(interruptions__gte=MOST_INTERRUPTIONS - 1):
        end_badly(
            job.parent or job,
            State.FAILED,
            f"The worker stopped {MOST_INTERRUPTIONS} times during this job, perhaps for lack "
            "of memory.",
        )
