import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from ictalab.cli import run

pytest_plugins = [
    "tests.support.platform",
    "tests.support.s3",
    "tests.support.live",
    "tests.support.studies",
]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")

CHECKOUT = Path(__file__).parent.parent


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no process is left with one at the end."""
    items.sort(key=lambda item: item.path.parent.name != "system")


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk through all the imported libraries.


@pytest.fixture(scope="session")
def real_data():
    """The folder of real EEG, which is not part of the project."""
    folder = (CHECKOUT / os.environ.get("ICTALAB_TEST_DATA", "../shared/data")).resolve()
    if not folder.is_dir():
        reason = f"no real EEG at {folder}; set ICTALAB_TEST_DATA"
        if os.environ.get("CI") and folder.parent.exists():
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def ictalab(capsys):
    """Run the command line in this process."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call
