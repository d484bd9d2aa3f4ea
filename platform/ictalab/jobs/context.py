"""What a running job's handler can do."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, NoReturn

from django.db import connection, transaction
from django.db.models import Avg, Count, Min, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from ictalab.jobs import faults
from ictalab.jobs.kinds import find_follow_up
from ictalab.jobs.models import Job, State, log_line, logged
from ictalab.jobs.patience import DATABASE_AWAY, patiently
from ictalab.jobs.waking import wake_after_commit

REPORT_EVERY_S = 0.4
MOST_STAGES_LOGGED = 50
SHORTEST_PACE_S = 3


class Interrupted(BaseException):
    """The job is no longer this process's to run. No ``except Exception`` may swallow that."""


class Split(BaseException):
    """The job has handed its work to parts, and starts again when they have finished."""


class JobContext:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.is_finished = False
        self._reported = -REPORT_EVERY_S
        self._told_parent = time.monotonic()
        self._stages: set[str] = set()
        self._paced_from: tuple[datetime, float] | None = None

    @property
    def still_ours(self) -> QuerySet[Job]:
        """The job's row, for as long as this attempt may change it."""
        return Job.objects.filter(pk=self.job.pk, state=State.RUNNING, attempt=self.job.attempt)

    def progress(self, fraction: float, message: str) -> None:
        """An :data:`ictal.progress.Progress`. It ends the handler once the job is stopped."""
        fraction = min(max(fraction, 0), 1)
        # "Fold 2 of 5" is the same stage as "Fold 1 of 5".
        stage = re.sub(r"\d[\d,.]*", "", message)
        is_new = stage not in self._stages and len(self._stages) < MOST_STAGES_LOGGED
        if not is_new and time.monotonic() - self._reported < REPORT_EVERY_S:
            return
        changes: dict[str, Any] = {"expected_end": self._expected_end(fraction)}
        if is_new:
            self._stages.add(stage)
            changes |= {"log": logged(message)} if message else {}
        try:
            if not self.still_ours.update(progress=fraction, message=message, **changes):
                raise Interrupted
            if self.job.parent_id and time.monotonic() - self._told_parent > SHORTEST_PACE_S:
                self._told_parent = time.monotonic()
                self._tell_parent()
        except DATABASE_AWAY:
            if connection.in_atomic_block:
                raise
            connection.close()  # The computation needs no database, so it goes on.
        self._reported = time.monotonic()

    @transaction.atomic
    def _tell_parent(self) -> None:
        """Or a job of a few long parts would seem to stand still. It never waits for the lock."""
        waiting = Job.objects.filter(pk=self.job.parent_id, state=State.WAITING)  # type: ignore[misc]
        if parent := waiting.select_for_update(skip_locked=True, no_key=True).first():
            _follow_parts(parent)
            parent.save(update_fields=["progress", "expected_end"])

    def _expected_end(self, fraction: float) -> datetime | None:
        """The pace counts from the first step forward, which may be a leap over cached work."""
        if self._paced_from is None:
            if fraction > self.job.progress:
                self._paced_from = timezone.now(), fraction
            return None
        since, start = self._paced_from
        return _extrapolate(since, done=fraction - start, left=1 - fraction)

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Save a step on the way, in a transaction, unless the job is no longer ours."""
        patiently(self.still_ours.exists)
        with transaction.atomic():
            if not self.still_ours.select_for_update(no_key=True).exists():
                raise Interrupted
            yield

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Save the results in the one transaction that also marks the job finished."""
        patiently(self.still_ours.exists)
        with transaction.atomic():
            # The parent is locked first, here as when it is stopped, so the two cannot deadlock.
            parent = Job.objects.select_for_update().filter(pk=self.job.parent_id).first()  # type: ignore[misc]
            if not self.still_ours.update(
                state=State.SUCCEEDED,
                progress=1,
                message="",
                finished_at=Now(),
                log=logged("Finished."),
            ):
                raise Interrupted
            yield
            if self.job.follow_up:
                _follow_up(self.job)
            if parent and parent.state == State.WAITING:
                _count_finished_part(parent, self.job.title)
        self.is_finished = True

    def split(
        self,
        kind: str,
        parts: Sequence[dict[str, Any]],
        *,
        message: str,
        until: float,
        since: float = 0,
    ) -> NoReturn:
        """Run one job of ``kind`` for each set of arguments, on any worker, then start again.

        The parts fill the progress bar from ``since`` to ``until``. If one fails, so does this job.
        """
        with transaction.atomic():
            if not self.still_ours.update(
                state=State.WAITING,
                progress=since,
                progress_before_parts=since,
                progress_after_parts=until,
                expected_end=None,
                message=message,
                log=logged(f"{message}, in {len(parts):,} part{'s' * (len(parts) != 1)}"),
            ):
                raise Interrupted
            job = Job.objects.get(pk=self.job.pk)  # Its priority may have changed.
            job.parts.all().delete()
            Job.objects.bulk_create(
                Job(
                    team_id=job.team_id,
                    created_by_id=job.created_by_id,
                    parent=job,
                    kind=kind,
                    title=message,
                    arguments=arguments,
                    priority=job.priority,
                    is_express=job.is_express,
                    queued_at=job.queued_at,
                )
                for arguments in parts
            )
            wake_after_commit()
        raise Split


def _follow_up(job: Job) -> None:
    """One that is refused, as when the job's result has filled the storage, costs no result."""
    try:
        with transaction.atomic():
            find_follow_up(job.follow_up)(job)
    except Exception as error:
        if faults.absent_service(error):
            raise
        note = f"The next step could not be started. {faults.explain(job, error)}"
        Job.objects.filter(pk=job.pk).update(log=logged(note))


def _extrapolate(since: datetime, *, done: float, left: float) -> datetime | None:
    now = timezone.now()
    taken_s = (now - since).total_seconds()
    if taken_s < SHORTEST_PACE_S or done < 0.001:
        return None
    return now + timedelta(seconds=taken_s * left / done)


def _follow_parts(parent: Job) -> tuple[int, int]:
    """Set its progress and expected end. Returns how many parts are done, and of how many."""
    parts = parent.parts.aggregate(
        all=Count("pk"),
        done=Count("pk", Q(state=State.SUCCEEDED)),
        share=Avg("progress"),
        since=Min("started_at"),
    )
    gained = (parent.progress_after_parts - parent.progress_before_parts) * parts["share"]
    parent.progress = parent.progress_before_parts + gained
    parent.expected_end = _extrapolate(parts["since"], done=gained, left=1 - parent.progress)
    return parts["done"], parts["all"]


def _count_finished_part(parent: Job, doing: str) -> None:
    done, count = _follow_parts(parent)
    parent.message = f"{doing}: {done:,} of {count:,} parts done"
    if done == count:
        parent.state = State.QUEUED
        parent.log.append(log_line("All parts are done."))
        wake_after_commit()
    parent.save()
