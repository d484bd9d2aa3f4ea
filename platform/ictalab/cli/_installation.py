"""What the commands that use an installation's database have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click
import django
from django.core.management import call_command
from django.db import OperationalError, connections

from ictal.errors import InputError
from ictalab.embedded import opened_installation
from ictalab.startup import loading

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="The installation's data folder.  [default: $ICTALAB_DATA_DIR, or ./.ictalab]",
)


def migrate() -> None:
    connect()
    call_command("migrate", verbosity=0, skip_checks=True)


def connect() -> None:
    try:
        connections["default"].ensure_connection()
    except OperationalError as error:
        raise InputError(f"The database cannot be used; check DATABASE_URL: {error}") from error


@contextmanager
def installation(data_dir: Path | None, *, upgrade: bool = True) -> Iterator[None]:
    """Set Django up on an installation, running or not. Import models inside the block."""
    with opened_installation(data_dir):
        with loading():
            django.setup()
        connect()
        if upgrade:
            migrate()
        try:
            yield
        finally:
            connections.close_all()
