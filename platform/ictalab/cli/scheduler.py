"""``ictalab scheduler``: an installation's periodic chores."""

from contextlib import suppress
from pathlib import Path

import click

from ictalab.cli._installation import data_dir_option
from ictalab.cli._services import interrupt_on_stop_signals, join_installation


@click.command()
@data_dir_option
def command(data_dir: Path | None) -> None:
    """Restart interrupted jobs, send e-mail and erase what was deleted.

    An installation needs one, and more do no harm. `ictalab serve` has its own.
    """
    stopping = interrupt_on_stop_signals()
    with suppress(KeyboardInterrupt):
        join_installation(data_dir)
        from ictalab.jobs.scheduler import ticks

        for _ in ticks():
            if stopping.is_set():
                break
