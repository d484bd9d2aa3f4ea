"""What runs inside a Celery worker: the one task, and the signs of life."""

import gc
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from celery import signals
from django.db import DatabaseError, InterfaceError, connection
from django.db.models.functions import Now
from threadpoolctl import threadpool_limits

from ictalab.celery import app
from ictalab.jobs import runner
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chores
from ictalab.jobs.models import HEARTBEAT_S, Job, State, Worker
from ictalab.jobs.services import TASK_NAME

logger = logging.getLogger(__name__)

# How long a stopped job may take to notice before its process is ended.
GRACE_S = 5


@app.task(name=TASK_NAME)
def run_job(job_id: str) -> None:
    if context := runner.claim(job_id):
        with _watched(context), threadpool_limits(1):
            runner.execute(context)


@contextmanager
def _watched(context: JobContext) -> Iterator[None]:
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(context, done), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _watch(context: JobContext, done: threading.Event) -> None:
    """Beat while the job runs. If it was stopped inside one long computation, end the process:
    Celery starts another in its place."""
    while not done.wait(HEARTBEAT_S):
        with _database_may_be_away():
            if context.still_ours.update(heartbeat_at=Now()) or done.wait(GRACE_S):
                continue
            own_doing = Job.objects.filter(
                pk=context.job.pk,
                attempt=context.job.attempt,
                state__in=[State.SUCCEEDED, State.WAITING],
            )
            if not own_doing.exists():
                logger.info("Ending the process of stopped job %s.", context.job.pk)
                os._exit(0)
    connection.close()


@contextmanager
def _database_may_be_away() -> Iterator[None]:
    try:
        yield
    except (DatabaseError, InterfaceError):
        logger.warning("The database does not answer.")
        connection.close()


@signals.worker_init.connect
def _load_handlers(**_: object) -> None:
    """Import the science once, before the pool's processes are forked."""
    chores()
    gc.freeze()  # Its memory then stays shared, and the processes end quickly.


@signals.worker_ready.connect
def _start_reporting(**_: object) -> None:
    threading.Thread(target=_report_forever, daemon=True).start()


def _report_forever() -> None:
    while True:
        with _database_may_be_away():
            Worker.objects.update_or_create(name=runner.worker_name(), defaults={"seen_at": Now()})
        time.sleep(5 * HEARTBEAT_S)
