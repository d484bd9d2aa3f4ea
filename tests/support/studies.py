"""Small synthetic studies, and a browser's way of uploading one."""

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
