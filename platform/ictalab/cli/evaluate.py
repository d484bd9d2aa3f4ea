"""``ictalab evaluate``: how well a method does on folders of labelled recordings."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click
import joblib

from ictal.datasets import load_cases
from ictal.detector import compute_tables
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.protocols import default_protocol
from ictal.scores import summarise
from ictalab.cli._experiment import describe_settings, experiment_options, read_spec
from ictalab.cli._figures import describe_summary, write_predictions
from ictalab.cli._output import json_option, print_json, progress_printer, warn

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command("evaluate")
@click.argument("folders", nargs=-1, metavar="DIR...", type=click.Path(exists=True, path_type=Path))
@experiment_options
@click.option("--list-settings", is_flag=True, help="Show every setting and its value, and stop.")
@click.option(
    "--predictions", type=_OUTPUT, help="Write each tested window's score to a .csv file."
)
@click.option("--save", type=_OUTPUT, help="Write the whole evaluation to a .zip file.")
@click.option("--workers", type=click.IntRange(1, 256), help="Threads.  [default: one per core]")
@json_option
def command(
    folders: tuple[Path, ...],
    list_settings: bool,
    predictions: Path | None,
    save: Path | None,
    workers: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Train and test a method on labelled recordings.

    DIR holds one folder per patient, with recordings and their label files. Without --protocol,
    the test is on people whom the model never saw, or with one person, on unseen recordings.
    """
    spec, names_protocol = read_spec(**options)
    if list_settings:
        if as_json:
            return print_json(spec.model_dump(mode="json"))
        return click.echo("\n".join(describe_settings(spec)))
    if not folders:
        raise InputError("Name at least one folder of patients.")
    with ExitStack() as outputs:
        csv_path = predictions and outputs.enter_context(_whole(predictions, ".csv"))
        zip_path = save and outputs.enter_context(_whole(save, ".zip"))
        dataset = load_cases(*folders)
        if not names_protocol:
            labelled = [case for case in dataset.cases if case.seizures is not None]
            spec = spec.model_copy(update={"protocol": default_protocol(labelled)})
        for warning in dataset.warnings:
            warn(warning)
        tables = partial(compute_tables, workers=workers or joblib.cpu_count())
        evaluation = evaluate(dataset.cases, spec, tables=tables, progress=progress_printer())
        if csv_path:
            write_predictions(evaluation, csv_path)
        if zip_path:
            evaluation.save(zip_path)
    honest = evaluation.honest.notices if evaluation.honest else ()
    for notice in dict.fromkeys((*evaluation.notices, *honest)):
        click.echo(f"notice: {notice}", err=True)
    summary = summarise(evaluation)
    if as_json:
        return print_json(summary | {"warnings": dataset.warnings, "spec": evaluation.spec})
    return click.echo("\n".join(describe_summary(summary)))


@contextmanager
def _whole(path: Path, suffix: str) -> Iterator[Path]:
    """A place to write to that becomes ``path`` on success. A bad path fails before the work."""
    if path.suffix.lower() != suffix:
        raise InputError(f"{path.name} must end in {suffix}.")
    unfinished = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        unfinished.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    try:
        yield unfinished
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
