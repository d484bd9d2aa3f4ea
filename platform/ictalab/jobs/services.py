"""Queueing, stopping, retrying and reordering jobs."""

from contextlib import suppress
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404
from django.utils import timezone

from ictal.errors import InputError
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs.endings import clean_up, end_badly
from ictalab.jobs.kinds import find_follow_up, find_kind
from ictalab.jobs.models import Job, Priority, State, log_line
from ictalab.jobs.quotas import require_room
from ictalab.jobs.waking import wake_after_commit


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
    declared = find_kind(kind)
    if declared.needs_room:
        require_room(team.pk)
    job = Job.objects.create(
        team=team,
        created_by=user,
        kind=kind,
        title=title,
        arguments=arguments,
        page=page,
        is_express=declared.express,
        is_seen=declared.quiet,
        is_mailed=declared.quiet,
        log=[log_line("Queued.")],
    )
    wake_after_commit()
    return job


def follow_with(job: Job, name: str) -> None:
    """Give a job a follow-up. Call it in the transaction that queued the job."""
    find_follow_up(name)  # A wrong name fails now, not after the computation.
    job.follow_up = name
    job.save(update_fields=["follow_up"])


def ability_to_control(user: User | None, job: Job) -> Ability:
    """What this user needs to stop the job or try it again."""
    if user and job.created_by_id == user.pk:
        with suppress(KeyError):  # A job may outlast its kind.
            return find_kind(job.kind).ability
    return Ability.RESEARCH


def cancel(*, user: User | None, job: Job) -> None:
    """Stop a job and its parts. A job that has already ended stays as it is."""
    require(user, job.team, ability_to_control(user, job))
    whole = job.parent or job
    with transaction.atomic():
        was_active = end_badly(whole, State.CANCELLED, note=f"Stopped by {_who(user)}.")
        if was_active and user == whole.created_by:
            Job.objects.filter(pk=whole.pk).update(is_seen=True, is_mailed=True)
        _lock(job)
    if was_active:
        clean_up(whole)


@transaction.atomic
def retry(*, user: User | None, job: Job) -> None:
    """The job becomes that of whoever tries it again: it has their rights, turn and name."""
    require(user, job.team, ability_to_control(user, job))
    _lock(job)
    if not job.can_retry:
        raise InputError("Only a job that failed or was stopped can be tried again.")
    if find_kind(job.kind).needs_room:
        require_room(job.team_id)
    job.parts.all().delete()
    if job.created_by != user:
        job.created_by, job.priority = user, Priority.NORMAL
    job.state, job.queued_at = State.QUEUED, timezone.now()
    job.progress = job.interruptions = job.retries = 0
    job.error = job.message = ""
    job.not_before = job.started_at = job.finished_at = None
    job.needs_clean_up = job.is_seen = job.is_mailed = False
    job.log.append(log_line(f"Queued again by {_who(user)}."))
    job.save()
    wake_after_commit()


@transaction.atomic
def set_priority(*, user: User, job: Job, priority: Priority) -> None:
    """Move a job among its owner's other jobs. Nobody else's turn changes."""
    require_owner(user=user, job=job)
    _lock(job)
    if not job.is_active:
        raise InputError("This job has ended, so its priority no longer matters.")
    job.priority = priority
    job.save(update_fields=["priority"])
    job.parts.filter(state__in=[State.QUEUED, State.RUNNING]).update(priority=priority)


def require_owner(*, user: User, job: Job) -> None:
    require(user, job.team, Ability.RESEARCH)
    if job.created_by_id != user.pk:
        raise PermissionDenied("Only the person who queued a job can change its priority.")


def _lock(job: Job) -> None:
    try:
        job.refresh_from_db(from_queryset=Job.objects.select_for_update(no_key=True))
    except Job.DoesNotExist:
        raise Http404 from None


def _who(user: User | None) -> str:
    return str(user) if user else "the operator"
