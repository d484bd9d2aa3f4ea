"""``ictalab migrate``: the database up to this release."""

from pathlib import Path

import click
from django.conf import settings

from ictalab.cli._installation import data_dir_option, installation


@click.command()
@data_dir_option
def command(data_dir: Path | None) -> None:
    """Create or upgrade the database's tables. `ictalab serve` does this by itself."""
    with installation(data_dir):
        from ictalab.accounts.services import invite_first_administrator

        click.echo("The database is up to date.")
        if first := invite_first_administrator():
            link = f"{settings.PUBLIC_URL}{first.path}"
            click.echo(f"Create the first administrator (works once): {link}")
