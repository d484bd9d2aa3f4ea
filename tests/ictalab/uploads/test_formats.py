"""Hospital formats, arrays and channel tables, from the upload to the download."""

import io

import numpy as np
import pytest

from ictal.montage import montage_channels
from ictal.read import MemoryBytes, open_recording
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording
from tests.support import vendors
from tests.support.studies import files_in, planted_words_in, write_recording


def downloaded(api, recording):
    return api.client.get(f"{recording.get_absolute_url()}download").getvalue()


def npy(values):
    content = io.BytesIO()
    np.save(content, values)
    return content.getvalue()


def test_hospital_formats_are_added_with_their_pauses_and_without_their_patient(
    deliver, api, inbox
):
    steps = {}
    for write in (vendors.nihon_kohden, vendors.persyst, vendors.micromed):
        (folder := inbox / f"p{len(steps)}").mkdir()
        _, steps[folder.name] = write(folder, paused=True)
    report = deliver(files_in(inbox))
    assert (report["ignored"], Recording.objects.count()) == ([], 3)
    for recording in Recording.objects.all():
        content = downloaded(api, recording)
        page = api.client.get(recording.get_absolute_url()).content
        assert planted_words_in(content + page) == []
        copy = open_recording(MemoryBytes(content))
        assert recording.gaps == copy.gaps == open_stored(recording).gaps == ((2.5, 20),)
        assert (copy.annotations[-1].onset_s, copy.annotations[-1].text) == (20.5, "Anfall Beginn")
        expected = vendors.DIGITAL[1] * steps[recording.patient.code]
        np.testing.assert_allclose(copy.read_microvolts(1), expected, atol=1e-3)


def test_real_hospital_files_are_added_and_shown(deliver, api, real_data):
    deliver(files_in(real_data / "vendors"))
    found = {one.format: one for one in Recording.objects.all()}
    assert {kind: (len(one.signals), one.duration_s) for kind, one in found.items()} == {
        "Nihon Kohden": (25, 29),
        "Persyst": (83, 4.235),
        "GDF": (1, 30),
    }
    for recording in found.values():
        assert api.client.get(f"{recording.get_absolute_url()}viewer/").status_code == 200


def test_a_channel_table_holds_for_the_stored_recording(deliver, api, inbox):
    folder = inbox / "sub-01/ieeg"
    original = write_recording(folder / "sub-01_ieeg.edf", channels=["A1", "A2", "A3", "A4"])
    rows = ["name type status", "A1 SEEG good", "A2 SEEG good", "A3 SEEG bad", "A4 ECG good"]
    (folder / "sub-01_channels.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    assert deliver(files_in(inbox))["ignored"] == []
    recording = Recording.objects.get()
    assert montage_channels(recording.signal_labels, "as-recorded") == ("A1", "A2")
    assert list(open_stored(recording).labels) == recording.signal_labels
    assert "“A3” is set aside: it is marked as bad." in recording.findings
    (again,) = deliver({"sub-01_ieeg.edf": original.read_bytes()})["recordings"]
    assert again["duplicate_of"] == recording.path


def test_an_array_waits_for_its_rate_unit_and_names(api, empty_study, run_jobs):
    values = np.random.default_rng(0).normal(0, 0.05, (2, 500))
    upload = api.send(empty_study, {"p1/a.npy": npy(values)})
    run_jobs()
    (entry,) = api("GET", upload)["recordings"]
    assert entry["lacks"] == ["rate", "unit", "channel names"]
    given = {"rate_hz": 100, "unit": "mV", "channel_names": ["C3"]}
    refusal = api("POST", f"{upload}/confirm", given, status=(400, 422))
    assert "1 channel name(s) were given for 2" in str(refusal)
    form = {"patient-0": "p1", "add-0": "on", **given, "channel_names": "C3, C4"}
    assert api.client.post(f"{upload}/", form).status_code == 302
    run_jobs()
    stored = open_stored(Recording.objects.get())
    assert (stored.labels, stored.duration_s) == (("C3", "C4"), 5)
    assert stored.read_microvolts(1) == pytest.approx(values[1] * 1000, abs=1e-3)


def test_an_array_that_nothing_is_said_of_does_not_hold_up_the_others(deliver, inbox):
    write_recording(inbox / "p1/a.edf")
    report = deliver(files_in(inbox) | {"p1/b.npy": npy(np.zeros((2, 99)))})
    added, left_out = report["recordings"]
    assert added["recording_id"]
    assert "does not state its rate or unit or channel names" in left_out["problem"]
