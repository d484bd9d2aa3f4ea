"""Every way in which an attempt ends without a result."""

import logging
import random
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.db.models.functions import Now

from ictalab.jobs.kinds import find_kind
from ictalab.jobs.models import ACTIVE, ENDED_BADLY, Job, State, logged

logger = logging.getLogger(__name__)

MOST_INTERRUPTIONS = 3


def end_badly(job: Job, state: State, error: str = "", *, note: str = "") -> bool:
    """End a job as failed or stopped, with its parent and parts. False if it had ended already."""
    whole = job.parent_id or job.pk
    with transaction.atomic():
        ended = Job.objects.filter(pk=whole, state__in=ACTIVE).update(
            state=state,
            error=error,
            message="",
            finished_at=Now(),
            needs_clean_up=True,
            log=logged(note or f"Failed. {error}"),
        )
        parts = Job.objects.filter(parent=whole, state__in=ACTIVE)
        parts.update(state=State.CANCELLED, finished_at=Now())
    return bool(ended)


def fail(attempt: Job, error: str) -> None:
    with _held(attempt) as is_current:
        if is_current:
            end_badly(attempt, State.FAILED, error)


def postpone(attempt: Job, service: str) -> None:
    """After a passing fault: wait twice as long as the last time, or give up."""
    config = settings.QUEUE
    with _held(attempt) as is_current:
        if not is_current:
            return
        if attempt.retries >= config.retries:
            error = (
                f"The {service} did not answer, in {attempt.retries + 1} tries. Nothing has been "
                "lost: try again once it is back."
            )
            end_badly(attempt, State.FAILED, error)
            return
        # Spread out, so that a service that comes back is not met by every job at once.
        delay_s = config.retry_delay_s * 2**attempt.retries * random.uniform(1, 1.25)
        _requeue(
            attempt,
            f"The {service} did not answer. Retry {attempt.retries + 1} of {config.retries} "
            f"follows after {delay_s:.0f} s.",
            retries=attempt.retries + 1,
            not_before=Now() + timedelta(seconds=delay_s),
        )


def interrupt(attempt: Job) -> None:
    """Its process died. The job itself may be the cause, so it is not started for ever."""
    with _held(attempt) as is_current:
        if not is_current:
            return
        if attempt.interruptions + 1 < MOST_INTERRUPTIONS:
            note = "Its worker stopped, so it starts again."
            _requeue(attempt, note, interruptions=attempt.interruptions + 1)
        else:
            error = (
                f"The worker stopped {MOST_INTERRUPTIONS} times during this job, perhaps for lack "
                "of memory."
            )
            end_badly(attempt, State.FAILED, error)


def hand_back(attempt: Job) -> None:
    with _held(attempt) as is_current:
        if is_current:
            _requeue(attempt, "Its worker was shut down, so it starts again.")


def clean_up(job: Job) -> bool:
    """Remove what a failed, stopped or deleted job had begun. False if that went wrong."""
    try:
        with transaction.atomic():
            # The lock keeps "Try again" waiting, so a later attempt's work is left alone.
            row = Job.objects.select_for_update(no_key=True).filter(pk=job.pk)
            is_over = row.values_list("state", flat=True).first() in (None, *ENDED_BADLY)
            if is_over and (tidy := find_kind(job.kind).clean_up):
                tidy(**job.arguments)
    except Exception:
        logger.exception("Cleaning up after job %s failed.", job.pk, extra={"job": job.pk})
        return False
    return True


def clean_up_pending() -> None:
    """Once more after a while, in case the first try failed or the job's process wrote late."""
    pending = Job.objects.filter(
        needs_clean_up=True, finished_at__lt=Now() - settings.QUEUE.presumed_dead
    )
    for job in pending.order_by("?")[:100]:
        if not clean_up(job):
            return
        pending.filter(pk=job.pk).update(needs_clean_up=False)


@contextmanager
def _held(attempt: Job) -> Iterator[bool]:
    """Lock the job, and tell whether this attempt is still the one that is running."""
    with transaction.atomic():
        with connection.cursor() as cursor:
            # Whoever watches over many jobs cannot wait for one that hangs.
            cursor.execute("SET LOCAL lock_timeout = '2s'")
        locked = Job.objects.select_for_update(no_key=True)
        if attempt.parent_id:  # Always the parent first, so that no two can deadlock.
            locked.filter(pk=attempt.parent_id).exists()
        yield locked.filter(pk=attempt.pk, attempt=attempt.attempt, state=State.RUNNING).exists()


def _requeue(attempt: Job, note: str, **changes: Any) -> None:
    Job.objects.filter(pk=attempt.pk).update(
        state=State.QUEUED, message=note, log=logged(note), **changes
    )
    if attempt.parent_id:
        parent = Job.objects.filter(pk=attempt.parent_id)
        # An outage meets every part, and would otherwise fill the log with thousands of lines.
        parent.filter(log__200__isnull=True).update(log=logged(f"One of its parts: {note}"))
        parent.update(message=note)
