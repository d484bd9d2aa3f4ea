"""The services that Ictalab brings along, so that one command gives a whole installation."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ictalab.datafolder import DataFolder
from ictalab.embedded import postgres
from ictalab.embedded.supervisor import Supervisor

__all__ = ["opened_installation", "use_data_folder"]


def use_data_folder(data_dir: Path | None = None) -> DataFolder:
    """Point this process, and those it starts, at a data folder. Call before Django is set up."""
    if data_dir is not None:
        os.environ["ICTALAB_DATA_DIR"] = str(data_dir)
    folder = DataFolder.from_environment()
    folder.prepare()
    os.environ["ICTALAB_DATA_DIR"] = str(folder.root)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
    return folder


@contextmanager
def opened_installation(data_dir: Path | None = None) -> Iterator[DataFolder]:
    """Make the database reachable for one command, starting it only if nothing serves it yet."""
    folder = use_data_folder(data_dir)
    if os.environ.get("DATABASE_URL") or postgres.answers(folder):
        yield folder
        return
    with Supervisor(folder) as supervisor:
        postgres.start(supervisor)
        yield folder
