"""``ictalab build-starter``: the shipped model, from the public data sets."""

from contextlib import ExitStack
from pathlib import Path

import click

from ictal.files import written_whole
from ictal.models import SUFFIX
from ictal.models.starter import build_starter
from ictalab.cli._card import print_card
from ictalab.cli._computing import workers_option
from ictalab.cli._output import json_option, progress_printer, refuse_replacing_data

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command("build-starter")
@click.argument(
    "folder", metavar="DATA", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("--out", required=True, type=_OUTPUT, help=f"The model, *{SUFFIX}.")
@click.option("--save", type=_OUTPUT, help="Also write the test's predictions (.zip).")
@workers_option
@json_option
def command(folder: Path, out: Path, save: Path | None, workers: int, as_json: bool) -> None:
    """Rebuild the starter model, and measure the figures on its card.

    DATA holds the folders chbmit, healthy, elderly, children, motor and newborns, each with one
    folder per patient. It takes about an hour of one core, and 3 GB of memory for each worker.
    """
    refuse_replacing_data(out, [folder])
    with ExitStack() as outputs:
        model_path = outputs.enter_context(written_whole(out))
        test_path = save and outputs.enter_context(written_whole(save))
        model, test = build_starter(folder, progress=progress_printer(), workers=workers)
        model_path.write_bytes(model.content)
        if test_path:
            test.save(test_path)
    print_card(model, as_json)
