"""What a running job's handler can do."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Now

from ictalab.jobs.models import Job, State
from ictalab.jobs.services import send_after_commit

REPORT_EVERY_S = 0.4


class Interrupted(BaseException):
    """The job is no longer this process's to run. No ``except Exception`` may swallow that."""


class Split(BaseException):
    """The job has handed its work to parts, and starts again when they have finished."""


class JobContext:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.is_finished = False
        self._reported = -REPORT_EVERY_S

    @property
    def still_ours(self) -> QuerySet[Job]:
        """The job's row, for as long as this attempt may change it."""
        return Job.objects.filter(pk=self.job.pk, state=State.RUNNING, attempt=self.job.attempt)

    def progress(self, fraction: float, message: str) -> None:
        """An :data:`ictal.progress.Progress`. It ends the handler once the job is stopped."""
        if time.monotonic() - self._reported < REPORT_EVERY_S:
            return
        self._reported = time.monotonic()
        if not self.still_ours.update(progress=min(max(fraction, 0), 1), message=message):
            raise Interrupted

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Save the results in the one transaction that also marks the job finished."""
        with transaction.atomic():
            # The parent is locked first, here as when it is stopped, so the two cannot deadlock.
            parent = Job.objects.select_for_update().filter(pk=self.job.parent_id).first()  # type: ignore[misc]
            if not self.still_ours.update(
                state=State.SUCCEEDED, progress=1, message="", finished_at=Now()
            ):
                raise Interrupted
            yield
            if parent and parent.state == State.WAITING:
                _count_finished_part(parent)
        self.is_finished = True

    def split(
        self, kind: str, parts: Sequence[dict[str, Any]], *, message: str, until: float
    ) -> NoReturn:
        """Run one job of ``kind`` for each set of arguments, on any worker, then start again.

        The parts fill the progress bar up to ``until``. If one fails, this job fails with it.
        """
        job = self.job
        with transaction.atomic():
            if not self.still_ours.update(
                state=State.WAITING, progress=0, progress_after_parts=until, message=message
            ):
                raise Interrupted
            job.parts.all().delete()
            made = Job.objects.bulk_create(
                Job(
                    team_id=job.team_id,
                    created_by_id=job.created_by_id,
                    parent=job,
                    kind=kind,
                    title=job.title,
                    arguments=arguments,
                )
                for arguments in parts
            )
            send_after_commit(part.pk for part in made)
        raise Split


def _count_finished_part(parent: Job) -> None:
    parts = parent.parts.aggregate(all=Count("pk"), done=Count("pk", Q(state=State.SUCCEEDED)))
    parent.progress = parent.progress_after_parts * parts["done"] / parts["all"]
    if parts["done"] == parts["all"]:
        parent.state, parent.sent_at = State.QUEUED, None
        send_after_commit([parent.pk])
    parent.save()
