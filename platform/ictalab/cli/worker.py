"""``ictalab worker``: runs an installation's jobs on this machine."""

import os
from contextlib import suppress
from pathlib import Path

import click

from ictalab.cli._installation import data_dir_option
from ictalab.cli._services import interrupt_on_stop_signals, join_installation, workers_option
from ictalab.embedded.application import ONE_THREAD


@click.command()
@data_dir_option
@workers_option
def command(data_dir: Path | None, workers: int | None) -> None:
    """Run jobs for the installation that DATABASE_URL, CELERY_BROKER_URL and AWS_… name.

    The data folder is this worker's own, for temporary files. When it is stopped, its jobs go back
    into the queue.
    """
    # Before NumPy and Celery are imported.
    os.environ.update(ONE_THREAD, C_FORCE_ROOT="1", CELERY_SKIP_CHECKS="1")
    stopping = interrupt_on_stop_signals()
    with suppress(KeyboardInterrupt):
        join_installation(data_dir)
        import joblib

        from ictalab.jobs import worker

        worker.run(workers or joblib.cpu_count(), stopping)
