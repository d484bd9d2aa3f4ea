"""``ictalab restore``: a backup into an empty installation."""

from pathlib import Path

import click

from ictalab.cli._installation import data_dir_option, installation, migrate
from ictalab.cli._output import progress_printer, warn


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@data_dir_option
def command(folder: Path, data_dir: Path | None) -> None:
    """Load the backup in FOLDER into an empty installation that is not running."""
    with installation(data_dir, upgrade=False):
        from ictalab.operations.backups import restore

        manifest = restore(folder, progress=progress_printer(), warn=warn)
        migrate()
    click.echo(f"Restored {manifest}, as of {manifest.made_at:%Y-%m-%d %H:%M} UTC.")
