"""A worker: Celery's pool of processes, each of which takes jobs until it finds none."""

import fcntl
import gc
import logging
import os
import secrets
import shutil
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import psutil
from celery import signals
from django.conf import settings
from django.db import close_old_connections, connection
from django.db.backends.signals import connection_created
from threadpoolctl import threadpool_limits

from ictal.errors import InputError
from ictalab.celery import app
from ictalab.embedded.supervisor import STOP_SIGNALS
from ictalab.jobs import endings, fairness, runner, waking
from ictalab.jobs.attempts import Attempt, attempting, attempts_folder
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chores
from ictalab.jobs.models import Job, State, Worker
from ictalab.jobs.patience import DATABASE_AWAY
from ictalab.jobs.watch import Watch

logger = logging.getLogger(__name__)


def run(shared_places: int, stopping: threading.Event) -> None:
    """Work until a stop signal ends the process. ``stopping`` is set if one came earlier."""
    with _own_name() as name:
        # What it was doing when it crashed need not time out first.
        for job in Job.objects.filter(state=State.RUNNING, worker=name):
            endings.interrupt(job)
        shutil.rmtree(attempts_folder(), ignore_errors=True)
        connection.close()
        connection_created.connect(_notice_a_lost_machine)
        chores()  # Imports the science once, before the pool's processes are forked.
        gc.freeze()  # Its memory then stays shared, and the processes end quickly.

        @app.task(name=waking.TASK_NAME)
        def work() -> None:
            _work(name, shared_places)

        watch = Watch(name, shared_places)

        @signals.worker_ready.connect
        def begin(**_: object) -> None:
            for stop_signal in STOP_SIGNALS:
                signal.signal(stop_signal, partial(_shut_down, watch))
            if stopping.is_set():
                _shut_down(watch)
            watch.start()
            waking.call([name] * (shared_places + 1))

        app.worker_main(
            [
                *("--quiet", "worker", "--queues", waking.queue_of(name)),
                *("--concurrency", str(shared_places + 1)),
                *("--without-gossip", "--without-mingle", "--without-heartbeat"),
            ]
        )


def forget_earlier_run() -> None:
    """So that a worker that crashed on this data folder does not pass for the one now starting."""
    with _own_name() as name:
        Worker.objects.filter(name=name).delete()


def _work(name: str, shared_places: int) -> None:
    try:
        while context := runner.claim_next(name, shared_places):
            began = time.monotonic()
            _attempt(context)
            close_old_connections()
            fairness.charge(context.job, time.monotonic() - began)
    except DATABASE_AWAY:
        logger.warning("The database does not answer.")
        connection.close()


def _attempt(context: JobContext) -> None:
    try:
        with attempting(context.job), threadpool_limits(1):
            runner.execute(context)
    except OSError as error:  # Not even its folder could be made.
        runner.record_fault(context, error)


def _shut_down(watch: Watch, *_: object) -> None:
    """Hand the jobs back at once. Celery would wait for them, which can take hours."""
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, signal.SIG_IGN)
    try:
        watch.stop()
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        for attempt in Attempt.under_way():
            attempt.remove()
        with suppress(*DATABASE_AWAY):
            Worker.objects.filter(name=watch.worker).delete()
            for job in Job.objects.filter(state=State.RUNNING, worker=watch.worker):
                endings.hand_back(job)
            waking.wake_workers()
    finally:
        os._exit(0)


@contextmanager
def _own_name() -> Iterator[str]:
    """The same after a restart, and different for every data folder."""
    folder = settings.DATA_FOLDER
    with (folder.private / "worker-id").open("a+") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise InputError(
                f"A worker is already running on {folder.root}; give this one its own --data-dir."
            ) from None
        file.seek(0)
        if not (identity := file.read()):
            print(identity := secrets.token_hex(6), end="", file=file, flush=True)
        yield f"{socket.gethostname()}-{identity}"


def _notice_a_lost_machine(connection: Any, **_: object) -> None:
    """By default, PostgreSQL keeps the locks of a machine that lost power for two hours."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; "
            "SET tcp_keepalives_count = 4"
        )
