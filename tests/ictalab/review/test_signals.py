import base64

import mne
import numpy as np
import pytest

from ictalab import storage
from ictalab.jobs.models import Job
from ictalab.review import spectrograms
from ictalab.studies.services import delete_study
from tests.support.review import screen
from tests.support.studies import Api


def decoded(text):
    return np.frombuffer(base64.b64decode(text), "<f4")


def test_a_page_holds_the_samples_that_mne_reads(labelled, inbox, api):
    page = api("GET", f"/recordings/{labelled.pk}/traces?start_s=20&seconds=10")
    raw = mne.io.read_raw_edf(inbox / "p1/labelled.edf", verbose="error")
    assert [trace["name"] for trace in page["traces"]] == raw.ch_names
    ours = [decoded(trace["runs"][0]["values"]) for trace in page["traces"]]
    np.testing.assert_allclose(ours, raw.get_data(start=2560, stop=3840) * 1e6, atol=1e-3)


def test_a_page_reads_its_own_bytes_and_the_filters_margins(labelled, api, monkeypatch):
    ranges, read = [], storage.StoredObject.read
    monkeypatch.setattr(
        storage.StoredObject, "read", lambda *call: ranges.append(call[1:]) or read(*call)
    )
    header = 256 * (4 + 2)
    record = (labelled.size - header) // 60
    for filters, margin in (("", 0), ("&high_pass_hz=0.5&low_pass_hz=70", 4)):
        ranges.clear()
        page = api("GET", f"/recordings/{labelled.pk}/traces?start_s=20&seconds=10{filters}")
        assert ranges[0][0] == 0
        assert ranges[1:] == [(header + (20 - margin) * record, (10 + 2 * margin) * record)]
    assert page["notices"] == ["The 70 Hz low-pass is left out at 128 samples a second."]


def test_a_page_that_cannot_be_shown_is_refused_with_the_cause(labelled, api):
    for query, cause in {
        "start_s=61": "within the recording",
        "start_s=nan": "start_s",
        "seconds=0": "A page is",
        "seconds=1e9": "A page is",
        "montage=other": "no montage",
        "montage=own&pairs=C3-Cz": "C3",
        "montage=own&pairs=%00-": "cannot",
        "high_pass_hz=-1": "high_pass_hz",
        "high_pass_hz=10&low_pass_hz=5": "above the high-pass",
        "columns=0": "columns",
    }.items():
        answer = api("GET", f"/recordings/{labelled.pk}/traces?{query}", status=(400, 422))
        assert cause in answer["detail"], query


def test_a_long_recordings_spectrogram_is_one_job_that_goes_with_its_study(
    ward, labelled, people, client_of, run_jobs, monkeypatch
):
    reader, path = Api(client_of(people.reader)), f"/recordings/{labelled.pk}/spectrogram"
    at_once = reader("GET", path)["spectrogram"]
    monkeypatch.setattr(spectrograms, "LARGEST_AT_ONCE", 0)
    assert reader("GET", path) == {"spectrogram": None, "job": None}
    stopped = reader("POST", path)["job"]["id"]
    assert reader("POST", path)["job"]["id"] == reader("GET", path)["job"]["id"] == stopped
    Job.objects.update(state="cancelled")
    assert reader("POST", path)["job"]["id"] != stopped
    run_jobs()
    stored = reader("GET", path)["spectrogram"]
    np.testing.assert_allclose(decoded(stored["decibels"]), decoded(at_once["decibels"]), atol=0.05)
    delete_study(user=None, study=ward)
    assert not Job.objects.exists()


def test_the_scores_outline_keeps_a_single_peak(new, api):
    screening = screen(new, (30, 30.5, 0.9))
    new.stretches = [[0, 20_000]]
    new.save()
    outline = api("GET", f"/screenings/{screening.pk}/outline")
    assert outline["times_s"] == [10, 20, 30, 40, 50, 60]
    assert outline["highest"] == pytest.approx([0.1, 0.1, 0.9, 0.1, 0.1, 0.1])
