from datetime import datetime, timedelta

import numpy as np
import pytest
from django.utils import timezone

from ictal.montage import LONGITUDINAL_BIPOLAR
from ictalab import storage
from ictalab.studies import intake, patients
from ictalab.studies.access import cases_of, open_stored, ready_recordings
from ictalab.studies.folders import import_folder
from ictalab.studies.models import Recording
from tests.support.studies import study_from, write_recording


def persons(study):
    return {case.patient: case.person for case in cases_of(ready_recordings(study))}


@pytest.fixture
def trio(team, inbox):
    for seed, code in enumerate("ABC"):
        write_recording(inbox / f"{code}1/r.edf", seed=seed)
    return study_from(inbox, team)


def test_patients_who_are_one_person_stay_one_through_chains_and_deletion(trio, api):
    ids = {patient.code: str(patient.pk) for patient in trio.patients.all()}

    def join(code, other, **expected):
        body = {"code": code, "same_person_as_id": ids[other]}
        return api("PUT", f"/patients/{ids[code]}", body, **expected)

    join("C1", "C1", status=400)
    join("C1", "B1")
    join("B1", "A1")
    join("A1", "C1")
    assert persons(trio) == {"A1": "A1", "B1": "A1", "C1": "A1"}
    starts = [case.start for case in cases_of(ready_recordings(trio))]
    assert starts[2] - starts[0] == timedelta(hours=2)

    api("DELETE", f"/patients/{ids['A1']}")
    assert persons(trio) == {"B1": "B1", "C1": "B1"}
    assert [case.start for case in cases_of(ready_recordings(trio))] == starts[1:]
    api("PUT", f"/patients/{ids['C1']}", {"code": "C1", "same_person_as_id": None})
    assert persons(trio) == {"B1": "B1", "C1": "C1"}


def test_chb21_joins_chb01_even_when_it_comes_later(team, inbox):
    write_recording(inbox / "one/chb01/chb01_01.edf")
    write_recording(inbox / "two/chb21/chb21_01.edf", seed=1)
    study = study_from(inbox / "one", team)
    import_folder(user=None, study=study, folder=inbox / "two")
    assert persons(study) == {"chb01": "chb01", "chb21": "chb01"}


def test_the_patients_page_sets_the_code_and_the_focus(trio, api):
    url = trio.patients.get(code="A1").get_absolute_url()
    assert "already has a patient" in api.client.post(url, {"code": "b1"}).text
    assert "CZ is not one of" in api.client.post(url, {"code": "A1", "focus": ["CZ"]}).text
    api.client.post(url, {"code": "A2", "focus": ["T7", "F7"]})
    case = cases_of(ready_recordings(trio))[0]
    assert (case.patient, case.focus) == ("A2", {"F7", "T7"})


def test_any_order_that_agrees_with_the_known_starts_reaches_the_cases(team, inbox, api):
    known = {"early.edf": datetime(2021, 1, 1, 9), "late.edf": datetime(2021, 1, 1, 9, 0, 20)}
    for seed, name in enumerate([*known, "u1.edf", "u2.edf", "u3.edf"]):
        write_recording(inbox / "p1" / name, seed=seed, start=known.get(name))
    study = study_from(inbox, team)
    ids = {one.name: str(one.pk) for one in Recording.objects.all()}
    path = f"/patients/{study.patients.get().pk}/order"
    assert [case.start for case in cases_of(ready_recordings(study))][2:] == [None] * 3

    random = np.random.default_rng(0)
    for order in (list(random.permutation(list(ids))) for _ in range(16)):
        wanted = [ids[name] for name in order]
        if order.index("early.edf") > order.index("late.edf"):
            assert "By their headers" in api("PUT", path, wanted, status=400)["detail"]
            continue
        assert api("PUT", path, wanted) == wanted
        starts = {case.name: case.start for case in cases_of(ready_recordings(study))}
        assert len(set(starts.values())) == 5
        assert sorted(starts, key=starts.get) == order
    api("PUT", path, list(ids.values())[1:], status=400)


def test_changing_one_position_on_the_page_moves_that_recording_there(team, inbox, api):
    for seed, name in enumerate("abc"):
        write_recording(inbox / f"p1/{name}.edf", seed=seed, start=None)
    patient = study_from(inbox, team).patients.get()
    positions = {
        str(one.pk): n for one, n in zip(patients.in_order(patient), (1, 2, 1), strict=True)
    }
    api.client.post(f"{patient.get_absolute_url()}order/", positions)
    assert [one.name for one in patients.in_order(patient)] == ["c.edf", "a.edf", "b.edf"]


def test_setting_a_blank_unit_rescales_the_samples_and_their_cache_key(team, inbox, api, run_jobs):
    for seed, name in enumerate("ab"):
        path = write_recording(inbox / f"p1/{name}.edf", seed=seed)
        content = path.read_bytes()
        path.write_bytes(content[:1536].replace(b"uV      ", b" " * 8) + content[1536:])
    study_from(inbox, team)
    before = Recording.objects.get(name="a.edf")
    assert before.faults[0] == "unit"

    api("PUT", f"/recordings/{before.pk}/unit", {"unit": "kg"}, status=400)
    api.client.post(f"{before.get_absolute_url()}unit/", {"unit": "mV", "whole_study": "on"})
    run_jobs()
    after, other = Recording.objects.all()
    samples = [open_stored(one).channels([0]).read(0, 0, 99) for one in (before, after)]
    np.testing.assert_allclose(samples[1], samples[0] * 1000)
    assert after.content_key != before.content_key
    assert after.faults == other.faults == ["amplitude"]


def test_the_study_says_which_recordings_lack_which_electrodes(team, inbox, api):
    without_midline = LONGITUDINAL_BIPOLAR[:16]
    old_names = [name.replace("T7", "T3").replace("P7", "T5") for name in LONGITUDINAL_BIPOLAR]
    for seed, channels in enumerate([LONGITUDINAL_BIPOLAR, old_names, without_midline]):
        write_recording(inbox / f"p1/{seed}.edf", seed=seed, seconds=2, channels=channels)
    study = study_from(inbox, team)
    assert api("GET", f"/studies/{study.pk}/missing-electrodes")["items"] == [
        {
            "electrodes": ["FZ", "CZ", "PZ"],
            "for_bipolar": ["FZ", "CZ", "PZ"],
            "recording_ids": [str(Recording.objects.get(name="2.edf").pk)],
        }
    ]
    assert "1 recording lacks electrodes" in api.client.get(study.get_absolute_url()).text


def test_what_a_killed_worker_left_unfinished_is_hidden_and_then_erased(
    empty_study, api, folder_store, django_capture_on_commit_callbacks
):
    patient = empty_study.patients.create(code="p1")
    left = patient.recordings.create(name="a.edf", created_at=timezone.now() - timedelta(days=2))
    storage.put(left.object_key, b"half")
    api("GET", f"/recordings/{left.pk}", status=404)
    with django_capture_on_commit_callbacks(execute=True):
        intake.withdraw_unfinished()
    assert not empty_study.patients.exists()
    assert not list(folder_store.keys("teams"))
