"""PostgreSQL's own dump and restore."""

import os
import subprocess
from pathlib import Path

from django.db import connection
from psycopg import pq
from psycopg.conninfo import make_conninfo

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
    keywords = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    address = {
        key: value for key, value in connection.get_connection_params().items() if key in keywords
    }
    # Not on the command line, which other users of the machine can read.
    password = {"PGPASSWORD": address.pop("password")} if "password" in address else {}
    done = subprocess.run(
        [
            *(_program(name), f"--dbname={make_conninfo(**address)}"),
            *("--no-password", "--no-owner", "--no-privileges", *options),
        ],
        env=os.environ | password,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        # Later lines may quote a row.
        problem = done.stderr.strip().partition("\n")[0] or f"{name} was stopped."
        if "SSL" in done.stderr or "no encryption" in done.stderr:
            problem += f" (For TLS, set ICTALAB_POSTGRES_BIN to the folder of your own {name}.)"
        raise InputError(problem)


def _program(name: str) -> Path:
    """The embedded server's programs are built without TLS, so the operator may name others."""
    folder = os.environ.get("ICTALAB_POSTGRES_BIN")
    return Path(folder, name) if folder else program(name, server_major())
