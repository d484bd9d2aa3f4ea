"""``ictalab train``: one model file from folders of labelled recordings."""

from pathlib import Path
from typing import Any

import click

from ictal.datasets import load_cases
from ictal.evaluate import evaluate
from ictal.experiment.features import with_duplicates
from ictal.files import written_whole
from ictal.labels import LabelOptions
from ictal.models import SUFFIX, train_model
from ictal.progress import portion
from ictalab.cli._card import ROWS_WARNING, print_card
from ictalab.cli._computing import OpenCache, computing_options
from ictalab.cli._experiment import experiment_options, name_channels, read_spec
from ictalab.cli._labelling import labelling_options
from ictalab.cli._output import json_option, notify, progress_printer, refuse_replacing_data, warn
from ictalab.cli._reading import channel_names, reading_options

_TESTING_SHARE = 0.8


@click.command("train")
@click.argument(
    "folders",
    nargs=-1,
    required=True,
    metavar="DIR...",
    type=click.Path(exists=True, path_type=Path),
)
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), help=f"The model, usually *{SUFFIX}."
)
@click.option("--purpose", default="", help="What the model is for, to go on its card.")
@click.option(
    "--fingerprints/--no-fingerprints",
    default=True,
    show_default=True,
    help="Let the model recognise its training recordings, and so anyone who has both.",
)
@experiment_options
@reading_options
@labelling_options
@computing_options
@json_option
def command(
    folders: tuple[Path, ...],
    out: Path,
    purpose: str,
    fingerprints: bool,
    rate_hz: float | None,
    unit: str | None,
    workers: int,
    open_cache: OpenCache,
    label_options: LabelOptions,
    as_json: bool,
    **options: Any,
) -> None:
    """Fit a method on all the labelled recordings, and write one self-contained model file.

    DIR holds one folder per patient, with recordings and their label files. With --protocol, the
    method is first tested that way, and the pooled figures go on the model's card.
    """
    spec, is_tested = read_spec(**options)
    refuse_replacing_data(out, folders)
    with written_whole(out) as unfinished:
        dataset = load_cases(
            *folders,
            rate_hz=rate_hz,
            unit=unit,
            options=label_options,
            channel_names=channel_names(),
        )
        cache = open_cache()
        cases = with_duplicates(dataset.cases, cache, workers, progress_printer())
        spec = name_channels(spec, cases)
        for warning in dataset.warnings:
            warn(warning)
        progress, evaluation = progress_printer(), None
        if is_tested:
            testing = portion(progress, 0, _TESTING_SHARE)
            evaluation = evaluate(cases, spec, cache=cache, workers=workers, progress=testing)
        model, notices = train_model(
            cases,
            spec,
            cache=cache,
            workers=workers,
            evaluation=evaluation,
            purpose=purpose,
            fingerprints=fingerprints,
            progress=portion(progress, _TESTING_SHARE * is_tested, 1),
        )
        unfinished.write_bytes(model.content)
    for notice in dict.fromkeys((*(evaluation.notices if evaluation else ()), *notices)):
        notify(notice)
    if as_json and model.card.holds_training_rows:
        warn(ROWS_WARNING)
    print_card(model, as_json)
