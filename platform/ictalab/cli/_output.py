"""What commands print: results on standard output, everything else on standard error."""

import json
import time
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ictal.core.times import duration
from ictal.errors import InputError
from ictal.progress import Progress

_SHORTEST_PACE_S = 10

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document on standard output."
)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


def notify(text: str) -> None:
    click.echo(f"notice: {text}", err=True)


def is_among(out: Path, folders: Iterable[Path]) -> bool:
    return any(out.resolve().is_relative_to(folder.resolve()) for folder in folders)


def refuse_replacing_data(out: Path, folders: Iterable[Path], option: str = "--out") -> None:
    """An earlier model among the data may be replaced, but nothing else there."""
    if is_among(out, folders) and out.is_file() and not _is_model(out):
        raise InputError(f"{option} would replace {out.name}, which is part of the data.")


def _is_model(path: Path) -> bool:
    """A workbook of labels is a ZIP archive too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "model.json" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def progress_printer(every_s: float = 2.0) -> Progress:
    """Print progress and the time left, at most one line every few seconds."""
    last_printed = time.monotonic()
    first_line: tuple[float, float] | None = None

    def report(fraction: float, message: str) -> None:
        nonlocal last_printed, first_line
        if time.monotonic() - last_printed >= every_s:
            last_printed = time.monotonic()
            # The pace counts from here, as what came before may be a leap over cached work.
            since, done = first_line = first_line or (last_printed, fraction)
            left = _time_left(last_printed - since, fraction - done, 1 - fraction)
            click.echo(f"{fraction:4.0%}  {message}{left}", err=True)

    return report


def _time_left(taken_s: float, gained: float, left: float) -> str:
    if taken_s < _SHORTEST_PACE_S or gained <= 0:
        return ""
    minutes = round(taken_s * left / gained / 60)
    return f" (about {duration(60 * minutes)} left)" if minutes else " (under a minute left)"
