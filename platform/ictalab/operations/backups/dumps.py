"""PostgreSQL's own dump and restore, with the programs that come with the embedded server."""

import os
import subprocess
from pathlib import Path

from django.db import connection

from ictal.errors import InputError
from ictalab.embedded.postgres import program


def server_major() -> int:
    return int(connection.pg_version) // 10_000  # type: ignore[attr-defined]


def dump(path: Path) -> None:
    # A restored installation asks everyone to sign in again.
    _run("pg_dump", "--format=custom", "--exclude-table-data=django_session", f"--file={path}")


def load(path: Path) -> None:
    """All or nothing."""
    _run("pg_restore", "--single-transaction", "--clean", "--if-exists", str(path.resolve()))


def _run(name: str, *options: str) -> None:
    psql, environment = connection.client.settings_to_cmd_args_env(connection.settings_dict, [])
    *address, database = psql[1:]
    done = subprocess.run(
        [
            *(program(name, server_major()), *address, f"--dbname={database}"),
            *("--no-password", "--no-owner", "--no-privileges", *options),
        ],
        env=os.environ | (environment or {}),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        # Later lines may quote a row.
        raise InputError(done.stderr.strip().partition("\n")[0] or f"{name} was stopped.")
