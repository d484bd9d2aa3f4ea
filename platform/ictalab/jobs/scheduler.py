"""Calls the chores, and puts right what a crash or a lost message left behind."""

import logging
import os
import socket
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db import close_old_connections, connection
from django.db.models.functions import Now

from ictalab.jobs import endings, waking
from ictalab.jobs.kinds import chores
from ictalab.jobs.models import Job, Scheduler, State, Worker
from ictalab.jobs.patience import DATABASE_AWAY

logger = logging.getLogger(__name__)

_LOCKS = 0x1C7A_0003


def ticks() -> Iterator[None]:
    """Do the chores that are due, pause, and give the caller a turn; for ever."""
    heartbeat_s = settings.QUEUE.heartbeat_s
    due = dict.fromkeys(intervals := chores(), 0.0)
    answering_since: float | None = None
    while True:
        if not _report_in():
            if answering_since:
                logger.warning("The database does not answer.")
            answering_since = None
        else:
            answering_since = answering_since or time.monotonic()
            # No heartbeat arrives while the database is away, so workers get time to catch up.
            if time.monotonic() < answering_since + 3 * heartbeat_s:
                due[recover_jobs] = answering_since + 3 * heartbeat_s
            for function, every_s in intervals.items():
                if time.monotonic() >= due[function]:
                    due[function] = time.monotonic() + every_s
                    do_alone(function)
        yield
        time.sleep(heartbeat_s / 2)


def do_alone(function: Callable[[], None]) -> None:
    """Do a chore, unless another scheduler is doing it at this moment."""
    key = [_LOCKS, zlib.crc32(f"{function.__module__}.{function.__name__}".encode()) >> 1]
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
            if cursor.fetchone()[0]:
                try:
                    function()
                finally:
                    cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)
    except Exception:
        logger.exception("The chore %s failed.", function.__name__)


def _report_in() -> bool:
    try:
        close_old_connections()
        Scheduler.objects.update_or_create(
            name=f"{socket.gethostname()}-{os.getpid()}",
            defaults={"seen_at": Now(), "reaches_broker": waking.call([])},
        )
    except DATABASE_AWAY:
        connection.close()
        return False
    return True


def recover_jobs() -> None:
    silent = Job.objects.filter(
        state=State.RUNNING, heartbeat_at__lt=Now() - settings.QUEUE.presumed_dead
    )
    for job in silent:
        # It is locked if its results are being saved just now.
        with suppress(*DATABASE_AWAY):
            endings.interrupt(job)


def forget_the_departed() -> None:
    for model in (Worker, Scheduler):
        model.objects.filter(seen_at__lt=Now() - timedelta(days=7)).delete()
