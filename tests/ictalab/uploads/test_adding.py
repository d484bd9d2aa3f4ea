import io
import zipfile

import mne
import numpy as np
import pytest

from ictalab import storage
from ictalab.jobs.models import Job
from ictalab.jobs.quotas import set_limits
from ictalab.studies.access import cases_of, open_stored, ready_recordings
from ictalab.studies.models import Patient, Recording
from ictalab.uploads.models import UploadedFile
from tests.support.studies import files_in, study_from, write_events, write_recording


def labels_of(study):
    return {one.path: one.seizure_intervals for one in ready_recordings(study)}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, member in files.items():
            archive.writestr(path, member)
    return content.getvalue()


@pytest.fixture
def two_patients(inbox):
    write_events(write_recording(inbox / "p1/first.edf"), (4, 9))
    write_events(write_recording(inbox / "p1/second.edf", seed=1))
    write_recording(inbox / "p2/first.edf", seed=2)
    return files_in(inbox)


AS_LABELLED = {"p1/first.edf": ((4, 9),), "p1/second.edf": (), "p2/first.edf": None}


def test_nothing_is_added_until_the_grouping_is_confirmed(
    api, empty_study, two_patients, run_jobs, people
):
    upload = api.send(empty_study, two_patients)
    run_jobs()
    shown = [(r["patient"], r["name"], r["seizures"]) for r in api("GET", upload)["recordings"]]
    assert shown == [
        ("p1", "first.edf", [[4, 9]]),
        ("p1", "second.edf", []),
        ("p2", "first.edf", None),
    ]
    assert not Patient.objects.exists()

    api("POST", f"{upload}/confirm", {})
    api("POST", f"{upload}/confirm", {}, status=400)
    run_jobs()
    assert labels_of(empty_study) == AS_LABELLED
    seizure = Recording.objects.get(patient__code="p1", name="first.edf").seizures.get()
    assert (seizure.source, seizure.author) == ("bids", people.researcher)
    assert not UploadedFile.objects.exists()


def test_the_review_page_renames_a_patient_moves_a_recording_and_leaves_one_out(
    api, empty_study, two_patients, run_jobs
):
    page = f"{api.send(empty_study, two_patients)}/"
    run_jobs()
    answers = {"patient-0": "A", "patient-1": "p2", "add-0": "on", "add-2": "on", "move-2": "a"}
    assert "slash" in api.client.post(page, answers | {"patient-0": "A/B"}).text
    assert api.client.post(page, answers).status_code == 302
    run_jobs()
    assert labels_of(empty_study) in (
        {"A/first.edf": ((4, 9),), "A/first (2).edf": None},
        {"a/first.edf": None, "a/first (2).edf": ((4, 9),)},
    )
    assert "Left out" in api.client.get(page).text


def test_a_zip_gives_the_same_as_its_folder(deliver, empty_study, two_patients):
    report = deliver({"ward.zip": zipped(two_patients | {"../outside.edf": b"0"})})
    assert labels_of(empty_study) == AS_LABELLED
    assert report["ignored"] == [["outside.edf", "its path leads outside the archive"]]


def test_a_damaged_zip_is_named_and_leaves_nothing(deliver, two_patients, folder_store):
    archive = bytearray(zipped(two_patients))
    archive[len(archive) * 3 // 4] ^= 0xFF
    report = deliver({"ward.zip": bytes(archive)})
    assert report["ignored"] == [["ward.zip", "The zip archive is damaged or cut short."]]
    assert report["recordings"] == list(folder_store.keys("teams")) == []


def test_a_zip_that_would_overfill_the_storage_waits_whole_until_there_is_room(
    api, empty_study, two_patients, run_jobs, folder_store
):
    archive = zipped(two_patients | {"padding.bin": bytes(5_000_000)})
    set_limits(empty_study.team, storage_bytes=3_000_000)
    upload = api.send(empty_study, {"ward.zip": archive})
    run_jobs()
    job = api("GET", upload)["job"]
    assert "lacks the room" in job["error"]
    assert [size for _, size in folder_store.sizes("teams")] == [len(archive)]

    set_limits(empty_study.team, storage_bytes=None)
    api("POST", f"/jobs/{job['id']}/retry")
    run_jobs()
    api("POST", f"{upload}/confirm", {})
    run_jobs()
    assert labels_of(empty_study) == AS_LABELLED


def test_a_bids_tree_is_grouped_by_subject_with_its_participants_table(deliver, empty_study, inbox):
    for seed, subject in enumerate(["sub-01", "sub-02"]):
        home = inbox / "bids" / subject / "ses-01/eeg"
        write_recording(home / f"{subject}_ses-01_task-sz_eeg.edf", seed=seed)
        events = f"onset\tduration\ttrial_type\n{seed + 1}\t5\tseizure\n"
        (home / f"{subject}_ses-01_task-sz_events.tsv").write_text(events)
    (inbox / "bids/dataset_description.json").write_text("{}")
    (inbox / "bids/participants.tsv").write_text(
        "participant_id\tsame_person_as\nsub-01\tn/a\nsub-02\tsub-01\n"
    )
    deliver(files_in(inbox))
    cases = cases_of(ready_recordings(empty_study))
    assert [(case.patient, case.person, case.seizures) for case in cases] == [
        ("sub-01", "sub-01", ((1, 6),)),
        ("sub-02", "sub-01", ((2, 7),)),
    ]


def test_a_text_file_renamed_edf_gets_a_clear_message_and_leaves_nothing(
    api, deliver, folder_store
):
    report = deliver({"p1/notes.edf": b"Dear colleague,\n" * 40, "p1/notes_events.tsv": b"onset"})
    assert "not an EDF or BDF recording" in report["recordings"][0]["problem"]
    assert "not an EDF or BDF recording" in api.client.get(report["page"]).text
    assert not Patient.objects.exists()
    assert not UploadedFile.objects.exists()
    assert not list(folder_store.keys("teams"))


def test_one_bad_file_does_not_hold_up_the_others(api, deliver, empty_study, two_patients):
    deliver(two_patients | {"p3/empty.edf": b""})
    assert labels_of(empty_study) == AS_LABELLED
    assert "1 recording could not be read" in api.client.get(empty_study.get_absolute_url()).text


def test_a_full_disk_leaves_nothing_half_stored_and_the_job_can_be_tried_again(
    api, empty_study, two_patients, run_jobs, folder_store, monkeypatch
):
    upload = api.send(empty_study, two_patients)
    run_jobs()
    api("POST", f"{upload}/confirm", {})
    put = storage.put

    def put_then_fail(key, content):
        put(key, content)
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(storage, "put", put_then_fail)
        run_jobs()
    job = api("GET", upload)["job"]
    assert "The disk is full" in job["error"]
    assert not Patient.objects.exists()
    assert not list(folder_store.keys(f"{empty_study.object_prefix}/recordings"))

    api.client.post(f"/jobs/{job['id']}/retry/")
    run_jobs()
    assert labels_of(empty_study) == AS_LABELLED


def test_a_duplicate_is_noticed_in_the_same_team_only(
    deliver, empty_study, team, people, inbox, two_patients
):
    study_from(inbox / "p2", people.outsider.memberships.get().team, "Theirs")
    study_from(inbox / "p1", team, "Ours")
    first = deliver(two_patients | {"p2/other.edf": two_patients["p2/first.edf"]})["recordings"]
    also_ours = "It shares samples with p1/{}.edf in the study “Ours”."
    assert [(one["notes"], one["duplicate_of"]) for one in first] == [
        ([also_ours.format("first")], ""),
        ([also_ours.format("second")], ""),
        ([], ""),
        ([], "p2/first.edf"),
    ]
    again = deliver(two_patients)["recordings"]
    assert [one["duplicate_of"] for one in again] == list(AS_LABELLED)
    assert labels_of(empty_study) == AS_LABELLED
    assert not empty_study.label_files.exists()


def test_the_same_file_in_two_uploads_at_once_is_added_once(
    api, empty_study, two_patients, run_jobs
):
    uploads = [api.send(empty_study, {f"p1/{n}.edf": two_patients["p2/first.edf"]}) for n in "ab"]
    run_jobs()
    for upload in uploads:
        api("POST", f"{upload}/confirm", {})
    run_jobs()
    assert [recording.name for recording in Recording.objects.all()] == ["a.edf"]
    assert api("GET", uploads[1])["recordings"][0]["duplicate_of"] == "p1/a.edf"


def test_text_is_converted_at_the_rate_that_the_user_states(api, empty_study, run_jobs):
    samples = np.random.default_rng(0).integers(-200, 200, 4097)
    upload = api.send(empty_study, {"Z/Z001.txt": "\n".join(map(str, samples)).encode()})
    run_jobs()
    assert "sampling rate" in api("POST", f"{upload}/confirm", {}, status=400)["detail"]
    api("POST", f"{upload}/confirm", {"rate_hz": 0}, status=400)
    api("POST", f"{upload}/confirm", {"rate_hz": 173.61})
    run_jobs()
    recording = Recording.objects.get()
    assert (recording.format, recording.signal_rates) == ("Text", [pytest.approx(173.61)])
    np.testing.assert_allclose(open_stored(recording).read(0), samples, atol=1e-3)


def test_a_fif_is_converted_and_its_subject_stays_out_of_the_name(
    deliver, inbox, people, client_of
):
    volts = np.random.default_rng(0).normal(0, 2e-5, (2, 1000))
    raw = mne.io.RawArray(volts, mne.create_info(["Fp1", "T3"], 100, "eeg"), verbose="error")
    raw.info["subject_info"] = {"first_name": "Zorbina", "last_name": "Quillfeather"}
    raw.save(inbox / "Quillfeather_raw.fif", verbose="error")
    deliver(files := files_in(inbox))
    recording = Recording.objects.get()
    assert (recording.path, recording.format) == ("P001/X_raw.fif", "FIF")
    samples = open_stored(recording).channels([0, 1]).read(0, 0, 1000)
    np.testing.assert_allclose(samples, volts * 1e6, atol=1e-3)
    original = client_of(people.administrator).get(f"{recording.get_absolute_url()}original")
    assert original.getvalue() == files["Quillfeather_raw.fif"]


def test_brainvisions_three_files_are_one_recording_and_come_back_as_a_zip(
    deliver, people, client_of
):
    samples = np.random.default_rng(0).integers(-500, 500, (400, 2)).astype("<i2")
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=r.eeg\nMarkerFile=r.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=2\nSamplingInterval=5000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=Fp1,,0.5,µV\nCh2=Cz,,0.5,µV\n"
    )
    markers = (
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=r.eeg\n"
        "[Marker Infos]\n"
    )
    files = {"r.vhdr": header.encode(), "r.vmrk": markers.encode(), "r.eeg": samples.tobytes()}
    deliver({f"p1/{name}": content for name, content in files.items()})
    recording = Recording.objects.get()
    np.testing.assert_allclose(open_stored(recording).read(1), samples[:, 1] / 2, atol=1e-3)
    original = client_of(people.administrator).get(f"{recording.get_absolute_url()}original")
    with zipfile.ZipFile(io.BytesIO(original.getvalue())) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files


def test_labels_in_doubt_are_not_saved_but_wait_for_a_person(deliver, empty_study, inbox):
    write_events(write_recording(inbox / "p1/overruns.edf"), (2, 4), (15, 40))
    write_events(write_recording(inbox / "p1/disputed.edf", seed=1), (2, 4))
    write_events(write_recording(inbox / "p1/agreed.edf", seed=2), (2.25, 4))
    (inbox / "p1/table.csv").write_text("file,start,end\ndisputed.edf,10,14\nagreed.edf,2,4\n")
    deliver(files_in(inbox))
    assert labels_of(empty_study) == {
        "p1/agreed.edf": ((2.25, 4),),
        "p1/disputed.edf": None,
        "p1/overruns.edf": None,
    }
    waiting = {label_file.name for label_file in empty_study.label_files.all()}
    assert waiting == {"overruns_events.tsv", "disputed_events.tsv", "table.csv"}


def test_labels_for_a_stored_recording_do_not_go_to_the_one_uploaded_with_them(
    deliver, empty_study, two_patients
):
    deliver({"p1/first.edf": two_patients["p1/first.edf"]})
    later = {name: two_patients[name] for name in ("p1/second.edf", "p1/first_events.tsv")}
    deliver(later)
    assert labels_of(empty_study) == {"p1/first.edf": None, "p1/second.edf": None}
    assert empty_study.label_files.get().recording.name == "first.edf"


def test_discarding_an_upload_erases_its_files_and_its_job(
    api, empty_study, two_patients, folder_store, django_capture_on_commit_callbacks
):
    upload = api.send(empty_study, two_patients)
    with django_capture_on_commit_callbacks(execute=True):
        api("DELETE", upload)
    assert not list(folder_store.keys("teams"))
    assert not Job.objects.exists()
