"""Small synthetic studies, and a browser's way of uploading one."""

import re
from pathlib import Path

import pytest

from ictal.synthetic import write_study


def study_from(folder, team, name="Synthetic study"):
    """A study of ``team`` with a folder's recordings, ready and labelled."""
    from ictalab.studies.folders import import_folder
    from ictalab.studies.services import create_study

    study = create_study(user=None, team=team, name=name, is_synthetic=True)
    import_folder(user=None, study=study, folder=folder)
    return study


@pytest.fixture(scope="session")
def synthetic_folder(tmp_path_factory):
    """Three patients with two recordings of 40 s, each with one seizure. Do not change it."""
    folder = tmp_path_factory.mktemp("synthetic")
    write_study(folder, patients=3, recordings=2, duration_s=40)
    return folder


@pytest.fixture
def study(team, synthetic_folder):
    return study_from(synthetic_folder, team)


def create_study(page, name):
    """Create a study in the browser, and return the URL of its page, which is then open."""
    page.goto("/studies/new/")
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_role("button", name="Create study").click()
    page.wait_for_url(re.compile(r"/studies/[0-9a-f-]{36}/$"))
    return page.url


def choose_files(page, study_url, source):
    """Start to upload a folder, or a list of files."""
    page.goto(f"{study_url}upload/")
    with page.expect_file_chooser() as chooser:
        is_folder = isinstance(source, Path)
        page.get_by_role("button", name="Choose a folder" if is_folder else "Choose files").click()
    chooser.value.set_files(source)


def upload(page, study_url, source):
    """Upload a folder or a list of files, accept the grouping, and wait for the report."""
    from playwright.sync_api import expect

    choose_files(page, study_url, source)
    page.get_by_role("button", name="Add to study").click()
    expect(page.get_by_role("heading", name=re.compile(r"Added \d+ recording"))).to_be_visible()
