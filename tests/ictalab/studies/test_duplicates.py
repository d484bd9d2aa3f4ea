"""The same samples under another name, header, patient or study."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from unittest.mock import Mock

import pytest
from django.db import connection, transaction

from ictal.datasets.duplicates import sample_fingerprint
from ictal.datasets.landmarks import some_landmarks
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import synthetic_eeg
from ictal.write import write_edf
from ictalab import storage
from ictalab.jobs.models import Job
from ictalab.studies import duplicates
from ictalab.studies.access import open_stored
from ictalab.studies.models import Landmark, Recording
from ictalab.uploads.models import EntryFingerprint
from tests.support.studies import files_in, study_from, write_recording

OTHER_HEADER = {"start": datetime(2011, 1, 1)}


def links():
    pairs = Recording.objects.exclude(duplicates=None).values_list("name", "duplicates__name")
    return {tuple(sorted(pair)) for pair in pairs}


def forget_fingerprints():
    Landmark.objects.all().delete()
    Recording.duplicates.through.objects.all().delete()
    Recording.objects.update(is_fingerprinted=False)


@pytest.fixture
def earlier(team, people, tmp_path):
    """A study of the team. Another team has the same samples."""
    write_recording(tmp_path / "ours/p1/first.edf")
    write_recording(tmp_path / "theirs/p1/foreign.edf")
    study_from(tmp_path / "theirs", people.outsider.memberships.get().team, "Foreign")
    return study_from(tmp_path / "ours", team, "Earlier")


@pytest.mark.parametrize("was_checked_by_an_earlier_release", [False, True])
def test_an_upload_fingerprints_each_recording_once(
    empty_study, inbox, api, run_jobs, monkeypatch, was_checked_by_an_earlier_release
):
    readings = Mock(wraps=some_landmarks)
    monkeypatch.setattr("ictal.datasets.duplicates.some_landmarks", readings)
    write_recording(inbox / "p1/b.edf")
    write_recording(inbox / "p1/a.edf", seed=1)
    upload = api.send(empty_study, files_in(inbox))
    run_jobs()
    if was_checked_by_an_earlier_release:
        EntryFingerprint.objects.all().delete()
        readings.reset_mock()
    api("POST", f"{upload}/confirm", {})
    run_jobs()

    assert readings.call_count == Recording.objects.count() == 2
    assert not EntryFingerprint.objects.exists()
    for recording in Recording.objects.all():
        stored = Landmark.objects.filter(recording=recording).values_list("hash", "position")
        assert set(stored) == set(zip(*sample_fingerprint(open_stored(recording)), strict=True))


def test_an_upload_names_what_it_shares_samples_with(earlier, empty_study, inbox, deliver, api):
    write_recording(inbox / "p2/renamed.edf", **OTHER_HEADER)
    write_recording(inbox / "p3/whole.edf", seed=1)
    write_recording(inbox / "p4/unrelated.edf", seed=2)
    samples = synthetic_eeg(20, n_channels=4, rate_hz=128, seed=1)
    write_edf(inbox / "p4/excerpt.edf", samples[:, 300:1836], 128, LONGITUDINAL_BIPOLAR[:4])

    report = deliver(files_in(inbox))
    assert {one["name"]: one["notes"] for one in report["recordings"]} == {
        "renamed.edf": ["It shares samples with p1/first.edf in the study “Earlier”."],
        "whole.edf": ["It shares samples with p4/excerpt.edf."],
        "excerpt.edf": ["It shares samples with p3/whole.edf."],
        "unrelated.edf": [],
    }
    assert links() == {("first.edf", "renamed.edf"), ("excerpt.edf", "whole.edf")}
    first, renamed = (Recording.objects.get(name=f"{name}.edf") for name in ("first", "renamed"))
    for one, other in ((first, renamed), (renamed, first)):
        (named,) = api("GET", f"/recordings/{one.pk}")["duplicates"]
        assert (named["path"], named["study"]) == (other.path, other.patient.study.name)
        for page in (one, one.patient.study):
            text = api.client.get(page.get_absolute_url()).text
            assert f'{other.get_absolute_url()}">{other.path}' in text
            assert "foreign" not in text.lower()
    assert "unrelated" not in api.client.get(f"{empty_study.get_absolute_url()}?duplicates").text

    api("DELETE", f"/recordings/{first.pk}")
    listed = api("GET", f"/studies/{empty_study.pk}/recordings?duplicates=true")["items"]
    assert [one["name"] for one in listed] == ["whole.edf", "excerpt.edf"]


def test_an_unreadable_recording_holds_up_no_other_and_is_not_tried_at_once_again(
    earlier, team, inbox, run_jobs, api
):
    write_recording(inbox / "p2/lost.edf", seed=1)
    write_recording(inbox / "p2/renamed.edf", **OTHER_HEADER)
    study = study_from(inbox, team)
    forget_fingerprints()
    storage.store.delete(Recording.objects.get(name="lost.edf").object_key)
    for _ in range(2):
        duplicates.queue_fingerprinting()
        run_jobs()
    assert Job.objects.get(team=team, parent=None).succeeded
    assert links() == {("first.edf", "renamed.edf")}
    assert "1 recording has not been" in api.client.get(study.get_absolute_url()).text


def test_two_copies_that_are_stored_at_once_see_each_other(transactional_db, team, inbox):
    write_recording(inbox / "p1/a.edf")
    write_recording(inbox / "p2/b.edf", **OTHER_HEADER)
    study_from(inbox, team)
    forget_fingerprints()
    together = threading.Barrier(2)

    def store(recording):
        fingerprint = sample_fingerprint(open_stored(recording))
        with transaction.atomic():
            together.wait()
            duplicates.store_fingerprint(recording, fingerprint)
        connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(store, Recording.objects.select_related("patient__study")))
    assert links() == {("a.edf", "b.edf")}
