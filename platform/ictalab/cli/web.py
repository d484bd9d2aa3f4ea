"""``ictalab web``: the web server alone."""

import os
import sys

import click
from django.conf import settings

from ictalab.embedded import use_data_folder
from ictalab.embedded.application import LOOPBACK, ONE_THREAD, web_command


@click.command()
@click.option(
    "--bind", default=f"{LOOPBACK}:8000", show_default=True, help="HOST:PORT, or unix:PATH."
)
@click.option("--processes", type=click.IntRange(min=1), default=2, show_default=True)
def command(bind: str, processes: int) -> None:
    """Serve the pages and the API, for an installation whose services run elsewhere."""
    use_data_folder()
    _ = settings.SECRET_KEY  # A missing setting is then one line here, not gunicorn's traceback.
    os.execve(sys.executable, web_command(bind, processes), os.environ | ONE_THREAD)
