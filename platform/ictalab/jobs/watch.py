"""Watches a worker's jobs from its main process, where no computation can hold it up.

It sends their heartbeats, and ends the process of a job that was stopped or has passed a limit.
Celery then starts another process in its place.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from django.conf import settings
from django.db import connection, transaction
from django.db.models.functions import Now

from ictalab.jobs import endings, fairness
from ictalab.jobs.attempts import Attempt
from ictalab.jobs.models import Job, State, Worker
from ictalab.jobs.patience import DATABASE_AWAY

logger = logging.getLogger(__name__)

LOOK_EVERY_S = 0.2


@dataclass
class _Seen:
    since: float = field(default_factory=time.monotonic)
    stopped_since: float | None = None
    passed_limit: str = ""


class Watch:
    def __init__(self, worker: str, shared_places: int) -> None:
        self.worker, self.shared_places = worker, shared_places
        self._seen: dict[Attempt, _Seen] = {}
        self._ended = threading.Event()
        # Apart, so that the limits hold while the database keeps the heartbeat waiting.
        rounds = ((self._beat, settings.QUEUE.heartbeat_s), (self._enforce_limits, LOOK_EVERY_S))
        self._threads = [
            threading.Thread(target=self._repeat, args=each, daemon=True) for each in rounds
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._ended.set()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(5)

    def _repeat(self, action: Callable[[], None], every_s: float) -> None:
        while not self._ended.is_set():
            try:
                action()
            except DATABASE_AWAY:
                logger.warning("The database does not answer.")
                connection.close()
            except Exception:
                logger.exception("Watching the jobs failed.")
            self._ended.wait(every_s)

    def _enforce_limits(self) -> None:
        config = settings.QUEUE
        for attempt in Attempt.under_way():
            seen = self._seen.setdefault(attempt, _Seen())
            if seen.passed_limit or not attempt.process:
                continue
            if time.monotonic() - seen.since > config.job_time_limit_s:
                seen.passed_limit = _too_much("time", _in_words(config.job_time_limit_s))
            elif attempt.memory > config.job_memory_limit_mb * 1e6:
                seen.passed_limit = _too_much("memory", f"{config.job_memory_limit_mb:,} MB")
            else:
                continue
            attempt.kill()

    def _beat(self) -> None:
        Worker.objects.update_or_create(
            name=self.worker, defaults={"seen_at": Now(), "shared_places": self.shared_places}
        )
        known = set(self._seen)
        attempts = Attempt.under_way()
        for gone in known.difference(attempts):
            del self._seen[gone]
        for attempt in attempts:
            seen = self._seen.setdefault(attempt, _Seen())
            if attempt.process:
                self._keep_alive(attempt, seen)
            else:
                with suppress(*DATABASE_AWAY):  # It is tried again at the next beat.
                    self._bury(attempt, seen)

    def _keep_alive(self, attempt: Attempt, seen: _Seen) -> None:
        own = Job.objects.filter(pk=attempt.job_id, attempt=attempt.number)
        with transaction.atomic():
            # A job holds its row while it saves its results.
            unlocked = own.select_for_update(skip_locked=True, no_key=True)
            if unlocked.filter(state=State.RUNNING).exists():
                own.update(heartbeat_at=Now())
                return
        if own.filter(state__in=[State.RUNNING, State.WAITING, State.SUCCEEDED]).exists():
            return
        seen.stopped_since = seen.stopped_since or time.monotonic()
        if time.monotonic() - seen.stopped_since >= settings.QUEUE.grace_s:
            logger.info("Ending the process of a stopped job.", extra={"job": attempt.job_id})
            attempt.kill()

    def _bury(self, attempt: Attempt, seen: _Seen) -> None:
        if job := Job.objects.filter(pk=attempt.job_id, attempt=attempt.number).first():
            if seen.passed_limit:
                endings.fail(job, seen.passed_limit)
            else:
                endings.interrupt(job)
            fairness.charge(job, time.monotonic() - seen.since)
        attempt.remove()


def _too_much(what: str, limit: str) -> str:
    return (
        f"The job passed its {what} limit of {limit} and was ended. Try fewer recordings or "
        "features, or ask whoever runs Ictalab to raise the limit."
    )


def _in_words(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 60 else (1, "s")
    return f"{seconds / size:.3g} {unit}"
