"""``ictalab adapt``: a model for one patient or site, from a general one and labelled EEG."""

from pathlib import Path

import click

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.files import written_whole
from ictal.labels import LabelOptions
from ictal.models import SUFFIX, adapt_model, load_model
from ictalab.cli._card import print_card
from ictalab.cli._labelling import labelling_options
from ictalab.cli._model import ModelFile
from ictalab.cli._output import json_option, notify, progress_printer, refuse_replacing_data, warn
from ictalab.cli._reading import channel_names, reading_options


@click.command("adapt")
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--model",
    "model_file",
    required=True,
    type=ModelFile(),
    help="starter, or a model of the boosted or the channel-network method.",
)
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), help=f"The new model, *{SUFFIX}."
)
@click.option("--purpose", default="", help="What the model is for, to go on its card.")
@reading_options
@labelling_options
@json_option
def command(
    folder: Path,
    model_file: Path,
    out: Path,
    purpose: str,
    rate_hz: float | None,
    unit: str | None,
    label_options: LabelOptions,
    as_json: bool,
) -> None:
    """Adapt a model to one patient, or the starter model to a site.

    DIR holds recordings and their label files. A boosted model needs one patient's, with a seizure
    and some signal outside it. The starter learns from anyone's seizures, and from its own false
    alarms. Test the new model on recordings that are not in DIR.
    """
    if out.resolve() == model_file.resolve():
        raise InputError("--out is the same file as --model, which later adaptations start from.")
    refuse_replacing_data(out, [folder])
    model = load_model(model_file)
    with written_whole(out) as unfinished:
        dataset = load_cases(
            folder, rate_hz=rate_hz, unit=unit, options=label_options, channel_names=channel_names()
        )
        for warning in dataset.warnings:
            warn(warning)
        progress = progress_printer()
        adapted, notices = adapt_model(model, dataset.cases, purpose=purpose, progress=progress)
        unfinished.write_bytes(adapted.content)
    for notice in notices:
        notify(notice)
    print_card(adapted, as_json)
