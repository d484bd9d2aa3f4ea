"""``ictalab import``: a folder of patients into a study."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ictal.errors import InputError
from ictal.labels import LabelOptions
from ictalab.cli._installation import data_dir_option, installation
from ictalab.cli._labelling import labelling_options
from ictalab.cli._output import progress_printer, warn

if TYPE_CHECKING:
    from ictalab.accounts.models import Team


@click.command("import")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--study", "study_name", help="Created if it is new.  [default: the folder's name]")
@click.option("--team", "team_name", help="Needed if the installation has several teams.")
@click.option(
    "--rate",
    "rate_hz",
    type=click.FloatRange(min=0, min_open=True),
    help="The sampling rate of text recordings, in Hz.",
)
@labelling_options
@data_dir_option
def command(
    folder: Path,
    study_name: str | None,
    team_name: str | None,
    rate_hz: float | None,
    label_options: LabelOptions,
    data_dir: Path | None,
) -> None:
    """Load a folder of patients into a study, whether or not the server is running."""
    with installation(data_dir):
        from ictalab.studies.folders import import_folder
        from ictalab.studies.services import create_study, delete_study

        team = _team(team_name)
        name = " ".join((study_name or folder.resolve().name).split())
        existing = team.studies.filter(name=name).order_by("created_at").first()
        study = existing or create_study(user=None, team=team, name=name)
        try:
            imported = import_folder(
                user=None,
                study=study,
                folder=folder,
                rate_hz=rate_hz,
                options=label_options,
                progress=progress_printer(),
            )
        finally:
            if not existing and not study.patients.exists():
                delete_study(user=None, study=study)
        for warning in imported.warnings:
            warn(warning)
        count = len(imported.recordings)
        click.echo(
            f"Added {count} recording{'s' * (count != 1)} to “{study}” of the team “{team}”: "
            f"{study.get_absolute_url()}"
        )


def _team(name: str | None) -> "Team":
    from ictalab.accounts.models import Team
    from ictalab.accounts.services import first_team

    teams = list(Team.objects.all())
    if not teams:
        return Team.objects.create(name=name[:120]) if name else first_team()
    matching = [team for team in teams if name is None or team.name.lower() == name.lower()]
    if len(matching) != 1:
        names = ", ".join(f"“{team}”" for team in teams)
        raise InputError(f"Name exactly one team with --team. The teams are {names}.")
    return matching[0]
