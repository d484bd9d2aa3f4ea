"""``ictalab limits``: what each team may use."""

import re
from pathlib import Path

import click
from pydantic import ByteSize, TypeAdapter

from ictal.errors import InputError
from ictalab.cli._installation import data_dir_option, installation

NO_LIMIT = "none"


@click.command()
@click.option("--team", "team_name", help="The team's name or id.  [default: show every team]")
@click.option("--running-jobs", metavar="N", help=f"Jobs that run at once, or '{NO_LIMIT}'.")
@click.option("--storage", metavar="SIZE", help=f"Such as 500GiB or 2TB, or '{NO_LIMIT}'.")
@click.option("--recount", is_flag=True, help="Measure what is stored by listing the objects.")
@data_dir_option
def command(
    team_name: str | None,
    running_jobs: str | None,
    storage: str | None,
    recount: bool,
    data_dir: Path | None,
) -> None:
    """Show or set teams' limits. A change holds at once, and stops or deletes nothing."""
    changes = {}
    if running_jobs is not None:
        changes["running_jobs"] = _count(running_jobs)
    if storage is not None:
        changes["storage_bytes"] = _size(storage)
    if changes and not team_name:
        raise InputError("Name the team with --team.")
    with installation(data_dir):
        from ictalab.accounts.models import Team
        from ictalab.jobs import quotas

        teams = list(Team.objects.all())
        if team_name:
            named = [t for t in teams if team_name.lower() in (t.name.lower(), str(t.pk))]
            if len(named) != 1:
                known = ", ".join(f"“{team}” ({team.pk})" for team in teams) or "none yet"
                raise InputError(f"Name exactly one team with --team. The teams are {known}.")
            teams = named
        for team in teams:
            if changes:
                quotas.set_limits(team, **changes)
            if recount:
                quotas.recount(team)
        for usage in quotas.usage_of(teams):
            jobs = usage.running_jobs_limit or "no limit"
            click.echo(f"{usage.team}: storage {usage.storage}; jobs at once: {jobs}")


def _count(text: str) -> int | None:
    if text.lower() == NO_LIMIT:
        return None
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise InputError(f"--running-jobs takes a number from 1 to 100000, or '{NO_LIMIT}'.")
    return int(text)


def _size(text: str) -> int | None:
    if text.lower() == NO_LIMIT:
        return None
    problem = InputError(f"--storage takes a size with its unit, such as 500GiB, or '{NO_LIMIT}'.")
    # pydantic would take "500" for bytes and "1,5GB" for 1 byte.
    if not re.fullmatch(r"\d+(\.\d+)? ?([kmgtp]i?)?b", text, re.IGNORECASE):
        raise problem
    if (size := int(TypeAdapter(ByteSize).validate_python(text))) >= 2**63:
        raise problem
    return size
