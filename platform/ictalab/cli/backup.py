"""``ictalab backup``: the database and every object, into a folder."""

from pathlib import Path

import click

from ictalab.cli._installation import data_dir_option, installation
from ictalab.cli._output import progress_printer


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@data_dir_option
def command(folder: Path, data_dir: Path | None) -> None:
    """Copy an installation into a new FOLDER, whether or not it is running."""
    with installation(data_dir, upgrade=False):
        from ictalab.operations.backups import back_up

        manifest = back_up(folder, progress=progress_printer())
    click.echo(f"Saved {manifest} in {folder}. It holds patient data: keep it as private.")
