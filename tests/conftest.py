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
    "tests.support.physionet",
]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")

CHECKOUT = Path(__file__).parent.parent


# The longest go early, so that no process is left with one at the end. The features' tests
# compile the kernels while the servers start, which would otherwise each compile their own.
EARLY = ("live", "features.test_feature_values", "methods.", "system.", "access.", "faults.")


def group_of(item):
    """A group runs in one process: a file's tests, or all that share the running installation."""
    return "live" if "live" in item.fixturenames else f"{item.path.parent.name}.{item.path.stem}"


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    yield
    items.sort(key=lambda item: [not group_of(item).startswith(start) for start in EARLY])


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


@pytest.fixture(scope="session", autouse=True)
def _command_line_cache(tmp_path_factory):
    """Or commands would keep features in the home of whoever runs the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ICTALAB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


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
