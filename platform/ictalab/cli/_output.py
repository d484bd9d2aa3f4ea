"""What commands print: results on standard output, everything else on standard error."""

import json
import time
from typing import Any

import click

from ictal.progress import Progress

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document on standard output."
)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


def notify(text: str) -> None:
    click.echo(f"notice: {text}", err=True)


def progress_printer(every_s: float = 2.0) -> Progress:
    """Print progress, at most one line every few seconds."""
    last_printed = time.monotonic()

    def report(fraction: float, message: str) -> None:
        nonlocal last_printed
        if time.monotonic() - last_printed >= every_s:
            last_printed = time.monotonic()
            click.echo(f"{fraction:4.0%}  {message}", err=True)

    return report
