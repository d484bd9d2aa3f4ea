"""What the long-running commands have in common."""

import logging
import os
import signal
import threading
from pathlib import Path

import click
import django
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from ictal.errors import InputError
from ictalab.cli._installation import connect
from ictalab.embedded import use_data_folder
from ictalab.embedded.supervisor import STOP_SIGNALS
from ictalab.startup import loading

logger = logging.getLogger(__name__)

workers_option = click.option(
    "--workers",
    type=click.IntRange(min=1),
    help="Jobs run at once, besides one upload or detection.  [default: one per core]",
)


def interrupt_on_stop_signals() -> threading.Event:
    """Raise ``KeyboardInterrupt`` at the first. A second must not cut the orderly stop short.

    The interrupt is lost if it breaks a ``finally`` block whose error is then caught, so every
    loop must also look at the event that is returned.
    """
    stopping = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        stopping.set()
        for stop_signal in STOP_SIGNALS:
            signal.signal(stop_signal, signal.SIG_IGN)
        raise KeyboardInterrupt

    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, interrupt)
    return stopping


def check_services() -> None:
    from ictalab.operations.health import CHECKS

    for part, setting in (("broker", "CELERY_BROKER_URL"), ("storage", "the AWS_… settings")):
        try:
            CHECKS[part]()
        except Exception as error:
            raise InputError(f"The {part} cannot be used; check {setting}: {error}") from error


def join_installation(data_dir: Path | None) -> None:
    """Set Django up on services that are running already, and see that they can be used."""
    use_data_folder(data_dir)
    with loading():
        django.setup()
    connect()
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise InputError("The database is older than this release: run `ictalab migrate` first.")
    check_services()
    _require_the_same_objects()


def _require_the_same_objects() -> None:
    """With an empty folder of its own, a worker would fail every job, and a scheduler would take
    deleted recordings for erased."""
    from ictalab.jobs.models import ObjectSize
    from ictalab.storage import store

    keys = list(ObjectSize.objects.values_list("key", flat=True)[:20])
    if keys and not any(map(store.exists, keys)):
        raise InputError(
            "The object store holds none of this installation's objects. Give every process the "
            "same AWS_… settings."
        )
    if os.environ.get("DATABASE_URL") and not os.environ.get("AWS_STORAGE_BUCKET_NAME"):
        logger.warning("No bucket is set, so the web server must use this same data folder.")
