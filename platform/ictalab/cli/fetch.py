"""``ictalab fetch``: a public database into a folder, and from there into a study."""

import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from ictal.datasets import Dataset, load_cases
from ictal.datasets.fetching import fetch
from ictal.datasets.public import DATABASES, PHYSIONET, PublicDatabase
from ictal.errors import InputError
from ictalab.cli import import_
from ictalab.cli._installation import data_dir_option
from ictalab.cli._labelling import flag_of
from ictalab.cli._output import json_option, notify, print_json, progress_printer, warn


@click.command("fetch")
@click.argument("name", metavar=f"{{{'|'.join(DATABASES)}}}", type=click.Choice(list(DATABASES)))
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--patient",
    "patients",
    multiple=True,
    metavar="NAME",
    help="Only this patient, such as chb01. May be repeated.",
)
@click.option(
    "--from",
    "address",
    metavar="URL",
    default=PHYSIONET,
    envvar="ICTALAB_PHYSIONET_URL",
    help=f"A mirror's address.  [default: $ICTALAB_PHYSIONET_URL, or {PHYSIONET}]",
)
@click.option("--terms", "only_terms", is_flag=True, help="Show the terms of use, and stop.")
@click.option("--study", "study_name", help="Also import it into this study, which may be new.")
@click.option("--team", "team_name", help="Needed for --study if there are several teams.")
@data_dir_option
@json_option
def command(
    name: str,
    folder: Path | None,
    patients: tuple[str, ...],
    address: str,
    only_terms: bool,
    study_name: str | None,
    team_name: str | None,
    data_dir: Path | None,
    as_json: bool,
) -> None:
    """Download a public seizure database from PhysioNet, with its labels.

    FOLDER is named after the database unless you give one. Repeat the command to go on after an
    interruption, or to check every file and replace what is damaged.
    """
    database, folder = DATABASES[name], folder or Path(name)
    if only_terms:
        terms = database.terms
        return print_json({"terms": terms}) if as_json else click.echo("\n".join(terms))
    if (team_name or data_dir) and not study_name:
        raise InputError("--team and --data-dir say where a study is: name it with --study.")
    extent = f"The whole database takes {database.size}: {database.contents}."
    click.echo("\n".join([*database.terms, extent]), err=True)
    fetched = fetch(
        database,
        folder,
        address=address,
        patients=[each for group in patients for each in group.replace(",", " ").split()],
        progress=progress_printer(),
        warn=warn,
    )
    dataset = load_cases(folder, options=database.label_options)
    for note in database.notes:
        notify(note)
    if not study_name:  # The import gives its own.
        for warning in dataset.warnings:
            warn(warning)
    found = _count(dataset)
    click.echo(
        f"Files downloaded: {len(fetched.downloaded):,}. Already there and whole: "
        f"{len(fetched.kept):,}.\n"
        f"Recordings in {folder}: {found['recordings']:,} ({found['hours']:,.1f} h). Unlabelled: "
        f"{len(found['unlabelled']):,}. People: {found['people']:,}. "
        f"Seizures: {found['seizures']:,}.",
        err=as_json,
    )
    if study_name:
        given = {"--study": study_name, "--team": team_name, "--data-dir": data_dir}
        flags = [f"{flag}={value}" for flag, value in given.items() if value]
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            arguments = [*flags, *_label_flags(database), "--", str(folder)]
            import_.command.main(arguments, standalone_mode=False)
    elif not as_json:
        click.echo(_next_steps(database, folder))
    if as_json:
        print_json(
            {"folder": str(folder), "downloaded": fetched.downloaded, "kept": fetched.kept}
            | found
            | {"terms": database.terms, "warnings": [*fetched.warnings, *dataset.warnings]}
        )
    return None


def _count(dataset: Dataset) -> dict[str, Any]:
    cases = dataset.cases
    return {
        "recordings": len(cases),
        "hours": sum(case.open().duration_s for case in cases) / 3600,
        "people": len({case.person for case in cases}),
        "same_person": {c.patient: c.person for c in cases if c.patient != c.person},
        "seizures": sum(len(case.seizures or ()) for case in cases),
        "unlabelled": [case.key for case in cases if case.seizures is None],
    }


def _label_flags(database: PublicDatabase) -> list[str]:
    answers = database.label_options.model_dump(exclude_defaults=True)
    return [f"{flag_of(option)}={value}" for option, value in answers.items()]


def _next_steps(database: PublicDatabase, folder: Path) -> str:
    importing = shlex.join([str(folder), *_label_flags(database)])
    return (
        f"To set every method beside its paper:  ictalab reproduce {shlex.quote(str(folder))}\n"
        f"To load it into a study:               ictalab import {importing}"
    )
