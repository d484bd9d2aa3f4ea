"""An installation of the first release is restored and migrated. release1/README.md has more."""

import csv
import io
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from ictal.synthetic import synthetic_eeg
from ictalab.accounts.models import User
from ictalab.experiments.models import Run
from ictalab.operations.backups import restore
from ictalab.registry.models import Version
from ictalab.registry.versions import provenance_of
from ictalab.studies.access import open_stored
from ictalab.studies.duplicates import queue_fingerprinting
from ictalab.studies.models import LabelFile, Recording
from tests.support.registry import fetched
from tests.support.studies import Api

SAMPLE = Path(__file__).parent / "release1/sample.tar.xz"
# In the release these were fully reviewed only because someone had added a seizure.
REOPENED = ("added", "added-marked", "added-deleted", "added-redone", "added-restored")
REOPENED += ("added-replaced-undone",)


def quiet(*_, **__):
    pass


def use_database(name):
    connection.close()
    connection.settings_dict["NAME"] = name


@pytest.fixture(scope="module")
def answers(django_db_setup, django_db_blocker, tmp_path_factory):
    """What the release answered. Its installation, upgraded, is this module's database."""
    folder, usual = tmp_path_factory.mktemp("release1"), connection.settings_dict["NAME"]
    with tarfile.open(SAMPLE) as archive:
        archive.extractall(folder, filter="data")
    (folder / "store").mkdir()
    store = {
        "BACKEND": "ictalab.storage.folder.FolderStore",
        "OPTIONS": {"location": folder / "store"},
    }

    with override_settings(STORAGES=settings.STORAGES | {"default": store}):
        try:
            with django_db_blocker.unblock():
                connection.cursor().execute("CREATE DATABASE upgraded")
                use_database("upgraded")
                restore(folder / "backup", progress=quiet, warn=quiet)
                call_command("migrate", verbosity=0, skip_checks=True)
            yield json.loads((folder / "answers.json").read_text())
        finally:
            use_database(usual)


@pytest.fixture
def api(answers, db, client_of):
    return Api(client_of(User.objects.get(email="administrator@example.org")))


def stored(path, team="Neurology"):
    code, name = path.split("/")
    return Recording.objects.get(
        patient__study__team__name=team, patient__code=code, name=f"{name}.edf"
    )


def differences(then, now, where=""):
    """What is lost or changed. A later release may add keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now.get(key, "<missing>"), f"{where}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{where}.{number}")
    elif then != now:
        yield where, then, now


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def with_reviews_reopened(documents):
    """The release's answers, with the one correction that the upgrade makes. Sentences no longer
    give a whole second's hundredths."""
    documents = json.loads(re.sub(r"(\d:\d\d:\d\d)\.00\b", r"\1", json.dumps(documents)))
    study = stored("d/added").patient.study
    for path, name in (("/studies", study.name), (f"/studies/{study.pk}/patients", "d")):
        (counted,) = (one for one in documents[path]["items"] if name in one.values())
        counted["n_unlabelled"] += len(REOPENED)
    for name in REOPENED:
        path = f"/recordings/{stored(f'd/{name}').pk}"
        assert documents[path]["is_labelled"]
        documents[path]["is_labelled"] = False
        history = documents[f"{path}/label-changes"]
        history["count"] += 1
        line = {"number": history["count"], "action": "reopened", "before": [], "after": []}
        history["items"].insert(0, line)
    return documents


def test_the_api_answers_as_it_did(answers, api):
    for path, then in with_reviews_reopened(answers["documents"]).items():
        assert list(differences(then, api("GET", path))) == [], path
    for path, then in answers["tables"].items():
        now = fetched(api.client, f"/api/v1{path}").decode()
        assert len(rows_of(then)) > 10
        assert list(differences(rows_of(then), rows_of(now))) == [], path


def test_the_samples_are_those_that_were_uploaded(api):
    written = synthetic_eeg(30, [(8, 18)], n_channels=2, rate_hz=128, seed=0)
    opened = open_stored(stored("a/imported"))
    np.testing.assert_allclose([opened.read(0), opened.read(1)], written, atol=0.05)


def test_its_pages_open(api):
    recording, run = stored("e/screened"), Run.objects.get()
    study = recording.patient.study
    things = [study, recording, recording.patient, run, run.model_versions.get()]
    things += [study.feature_sets.get(), study.batches.get(), LabelFile.objects.get()]
    for thing in things:
        assert fetched(api.client, thing.get_absolute_url())
    assert b"screened.edf" in fetched(api.client, f"/studies/{study.pk}/review/")


def test_a_table_and_a_run_that_took_an_added_seizure_for_a_review_say_so(api):
    table = stored("d/added").patient.study.feature_sets.get()
    for made in (table, Run.objects.get()):
        assert "since been reopened: d/added.edf." in api.client.get(made.get_absolute_url()).text


def test_redoing_an_added_seizure_of_the_release_restores_only_the_mark(api):
    undone = stored("d/added-undone").label_changes.first()
    review = api("POST", f"/label-changes/{undone.pk}/undo")["review"]
    assert (review["status"], len(review["marks"])) == ("open", 1)


def test_its_duplicates_are_found_within_the_team(api, run_jobs):
    path = f"/recordings/{stored('a/imported').pk}"
    assert api("GET", path)["is_fingerprinted"] is False
    queue_fingerprinting()
    run_jobs()
    assert [one["id"] for one in api("GET", path)["duplicates"]] == [str(stored("f/copy").pk)]
    assert Recording.objects.exclude(duplicates=None).count() == 2
    assert not Recording.objects.filter(is_fingerprinted=False).exists()


def test_its_run_repeats_and_its_model_detects(api, run_jobs):
    run, version = Run.objects.get(), Run.objects.get().model_versions.get()
    again = api("POST", f"/runs/{run.pk}/repeat")
    using = {"model": str(version.model_id), "version": 1}
    recording = stored("b/imported")
    api("POST", f"/studies/{run.study_id}/batches", using | {"recordings": [str(recording.pk)]})
    run_jobs()
    then, now = (api("GET", f"/runs/{pk}/summary") for pk in (run.pk, again["id"]))
    assert now["window"]["auc"] == pytest.approx(then["window"]["auc"])
    found = recording.screenings.get().detections.all()
    assert any(one.start_s < 22 and one.end_s > 12 for one in found)


def test_each_of_its_teams_has_the_shipped_model(api):
    shipped = Version.objects.filter(model__name="starter", aliases__name="shipped")
    assert sorted(shipped.values_list("model__team__name", flat=True)) == ["Elsewhere", "Neurology"]


def test_its_model_gets_the_provenance_of_its_run(api):
    run = Run.objects.get()
    assert run.model_versions.get().provenance == provenance_of(run)


def test_every_change_of_a_model_has_its_migration(api):
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)
