"""Queueing, stopping and retrying jobs."""

import logging
from collections.abc import Iterable
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models.functions import Now
from kombu.exceptions import KombuError
from redis import RedisError

from ictal.errors import InputError
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.celery import app
from ictalab.jobs.kinds import find_kind
from ictalab.jobs.models import ACTIVE, Job, State

logger = logging.getLogger(__name__)

TASK_NAME = "ictalab.run_job"


def enqueue(
    *,
    team: Team,
    user: User | None,
    kind: str,
    title: str,
    arguments: dict[str, Any],
    page: str = "",
) -> Job:
    """Record a job; workers hear of it once the transaction commits. Arguments are JSON."""
    job = Job.objects.create(
        team=team, created_by=user, kind=kind, title=title, arguments=arguments, page=page
    )
    send_after_commit([job.pk])
    return job


def send_after_commit(job_ids: Iterable[UUID]) -> None:
    transaction.on_commit(partial(send, list(job_ids)))


def send(job_ids: list[UUID]) -> None:
    """Tell the workers. If the broker is away the jobs stay queued and the scheduler resends."""
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            for job_id in job_ids:
                app.send_task(TASK_NAME, [str(job_id)], connection=broker, retry=False)
    except (KombuError, RedisError, OSError):
        logger.debug("The broker is away; %d jobs wait for it.", len(job_ids))
    else:
        Job.objects.filter(pk__in=job_ids, state=State.QUEUED).update(sent_at=Now())


def cancel(*, user: User | None, job: Job) -> None:
    """Stop a job and its parts. A job that has already ended stays as it is."""
    require(user, job.team, Ability.RESEARCH)
    end_badly(job.parent or job, State.CANCELLED)
    job.refresh_from_db()


@transaction.atomic
def retry(*, user: User | None, job: Job) -> None:
    require(user, job.team, Ability.RESEARCH)
    job.refresh_from_db(from_queryset=Job.objects.select_for_update())
    if not job.can_retry:
        raise InputError("Only a job that failed or was stopped can be tried again.")
    job.parts.all().delete()
    job.state, job.progress, job.interruptions = State.QUEUED, 0, 0
    job.error = job.message = ""
    job.sent_at = job.started_at = job.finished_at = None
    job.save()
    send_after_commit([job.pk])


def end_badly(job: Job, state: State, error: str = "") -> None:
    """End a job that has no parent as failed or stopped, together with its parts."""
    with transaction.atomic():
        ended = Job.objects.filter(pk=job.pk, state__in=ACTIVE).update(
            state=state, error=error, message="", finished_at=Now()
        )
        job.parts.filter(state__in=ACTIVE).update(state=State.CANCELLED, finished_at=Now())
    if ended:
        clean_up(job)


def clean_up(job: Job) -> None:
    try:
        if tidy := find_kind(job.kind).clean_up:
            tidy(**job.arguments)
    except Exception:
        logger.exception("Cleaning up after job %s failed.", job.pk)
