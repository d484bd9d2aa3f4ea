"""``ictalab evaluate``: how well a method or a model does on folders of labelled recordings."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment.features import with_duplicates
from ictal.files import written_whole
from ictal.labels import LabelOptions
from ictal.models import evaluate_model, load_model
from ictal.protocols import AsPublished, default_protocol
from ictal.report import write_predictions
from ictal.scores import false_alarm_curve, summarise
from ictalab.cli._computing import OpenCache, computing_options
from ictalab.cli._experiment import describe_settings, experiment_options, name_channels, read_spec
from ictalab.cli._figures import describe_summary, write_curve
from ictalab.cli._labelling import labelling_options
from ictalab.cli._output import (
    json_option,
    notify,
    print_json,
    progress_printer,
    refuse_replacing_data,
    warn,
)
from ictalab.cli._reading import channel_names, reading_options

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command("evaluate")
@click.argument("folders", nargs=-1, metavar="DIR...", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--model",
    "model_file",
    type=click.Path(dir_okay=False),
    help="Test this model file as it is, instead of training. starter names the shipped model.",
)
@experiment_options
@reading_options
@labelling_options
@click.option("--list-settings", is_flag=True, help="Show every setting and its value, and stop.")
@click.option(
    "--predictions", type=_OUTPUT, help="Write each tested window's score to a .csv file."
)
@click.option(
    "--curve",
    type=_OUTPUT,
    help="Write seizures found and false alarms by threshold to a .csv file.",
)
@click.option("--save", type=_OUTPUT, help="Write the whole evaluation to a .zip file.")
@computing_options
@json_option
def command(
    folders: tuple[Path, ...],
    model_file: str | None,
    rate_hz: float | None,
    unit: str | None,
    label_options: LabelOptions,
    list_settings: bool,
    predictions: Path | None,
    curve: Path | None,
    save: Path | None,
    workers: int,
    open_cache: OpenCache,
    as_json: bool,
    **options: Any,
) -> None:
    """Train and test a method on labelled recordings, or test a trained model.

    DIR holds one folder per patient, with recordings and their label files. Each DIR is a site.
    Without --protocol, the test is on people whom the model never saw, or with one person, on
    unseen recordings.
    """
    if model_file and any(options.values()):
        raise InputError(
            "A model is tested as it is: --model takes no method, protocol or setting."
        )
    model = load_model(model_file) if model_file else None
    spec, names_protocol = (model.spec, True) if model else read_spec(**options)
    if list_settings:
        if as_json:
            return print_json(spec.model_dump(mode="json"))
        return click.echo("\n".join(describe_settings(spec)))
    if not folders:
        raise InputError("Name at least one folder of patients.")
    for option, path in (("--predictions", predictions), ("--curve", curve)):
        if path:
            refuse_replacing_data(path, folders, option)
    if curve and isinstance(spec.protocol, AsPublished):
        raise InputError("--curve needs an honest protocol, which as-published is not.")
    if curve and predictions and curve.resolve() == predictions.resolve():
        raise InputError("--curve and --predictions name the same file.")
    # Before the outputs are begun, which may lie among the data.
    dataset = load_cases(
        *folders, rate_hz=rate_hz, unit=unit, options=label_options, channel_names=channel_names()
    )
    with ExitStack() as outputs:
        csv_path, zip_path = _output(outputs, predictions, ".csv"), _output(outputs, save, ".zip")
        curve_path = _output(outputs, curve, ".csv")
        spec = name_channels(spec, dataset.cases)
        cases, cache = dataset.cases, None if model else open_cache()
        if not names_protocol:  # Two patients may be one person.
            cases = with_duplicates(cases, cache, workers, progress_printer())
            labelled = [case for case in cases if case.seizures is not None]
            spec = spec.model_copy(update={"protocol": default_protocol(labelled)})
        for warning in dataset.warnings:
            warn(warning)
        if model:
            evaluation = evaluate_model(cases, model, progress=progress_printer())
        else:
            progress = progress_printer()
            evaluation = evaluate(cases, spec, cache=cache, workers=workers, progress=progress)
        if csv_path:
            with csv_path.open("wb") as file:
                write_predictions(evaluation, file, "csv", numeric_flags=True)
        if curve_path:
            points = false_alarm_curve(evaluation.predictions)
            write_curve(points, curve_path, bool(evaluation.optimistic))
        if zip_path:
            evaluation.save(zip_path)
    honest = evaluation.honest.notices if evaluation.honest else ()
    for notice in dict.fromkeys((*evaluation.notices, *honest)):
        notify(notice)
    summary = summarise(evaluation)
    if as_json:
        return print_json(summary | {"warnings": dataset.warnings, "spec": evaluation.spec})
    return click.echo("\n".join(describe_summary(summary)))


def _output(outputs: ExitStack, path: Path | None, suffix: str) -> Path | None:
    if path and path.suffix.lower() != suffix:
        raise InputError(f"{path.name} must end in {suffix}.")
    return path and outputs.enter_context(written_whole(path))
