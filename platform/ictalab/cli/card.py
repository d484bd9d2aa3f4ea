"""``ictalab card``: what a model file says about itself."""

from pathlib import Path

import click

from ictal.models import load_model
from ictalab.cli._card import print_card
from ictalab.cli._model import ModelFile
from ictalab.cli._output import json_option


@click.command("card")
@click.argument("file", type=ModelFile())
@json_option
def command(file: Path, as_json: bool) -> None:
    """Check a model file, and show its needs, training data, figures and limits.

    The name starter stands for the shipped model.
    """
    print_card(load_model(file), as_json)
