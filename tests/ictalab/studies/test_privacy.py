import io
import json
import logging
import zipfile
from datetime import date, datetime, timedelta

import mne
import numpy as np
import pytest
from django.apps import apps
from django.core import serializers

from ictal.read import MemoryBytes, open_recording
from ictalab import storage
from ictalab.jobs.models import Job
from ictalab.studies.access import cases_of, open_stored, ready_recordings
from ictalab.studies.models import Patient, Recording, Study
from tests.support.studies import (
    PLANTED_FIELD,
    Api,
    files_in,
    planted_words_in,
    study_from,
    write_events,
    write_identified_patient,
    write_recording,
)


@pytest.fixture
def identified(inbox):
    write_identified_patient(inbox)
    return files_in(inbox)


def whole_database():
    rows = (row for model in apps.get_models() for row in model._base_manager.all())
    return serializers.serialize("json", rows)


def fetched(client, url):
    """A response's headers and content, with archives unpacked."""
    answer = client.get(url)
    assert answer.status_code == 200, url
    content = answer.getvalue()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    return answer.serialize_headers() + content


def downloaded(client, recording):
    answer = client.get(f"{recording.get_absolute_url()}download")
    content = answer.getvalue()
    assert int(answer["Content-Length"]) == len(content)
    return content


@pytest.mark.parametrize("keeps_originals", [True, False])
def test_a_planted_name_is_in_no_page_log_key_row_or_download(
    team, api, empty_study, inbox, run_jobs, folder_store, caplog, keeps_originals
):
    caplog.set_level(logging.DEBUG)
    team.keeps_originals = keeps_originals
    team.save()
    home = write_identified_patient(inbox)
    in_a_label = write_recording(
        home / "third.edf", seed=2, patient=PLANTED_FIELD, channels=["FP1-F7", "Quillfeather"]
    )
    (home / "Zorbina broken.edf").write_bytes(in_a_label.read_bytes()[:300])
    (home / "Quillfeather letter.pdf").write_bytes(b"%PDF")
    (home / "Quillfeather.csv").write_text(
        "file,start,end\n4471902-night.edf,5,Zorbina\nQuillfeather_lost.edf,1,2\n"
    )
    files = files_in(inbox)
    assert len(planted_words_in(b"".join(files.values()))) == 4

    upload = api.send(empty_study, files)
    seen = {"checking": fetched(api.client, f"{upload}/")}
    run_jobs()
    seen |= {
        f"review {url}": fetched(api.client, url) for url in (f"{upload}/", f"/api/v1{upload}")
    }
    api("POST", f"{upload}/confirm", {})
    run_jobs()

    study, label_file = f"/studies/{empty_study.pk}", empty_study.label_files.get()
    urls = ["/studies/", "/jobs/", f"{upload}/", f"/api/v1{upload}", label_file.get_absolute_url()]
    urls += [f"{study}/{page}" for page in ("", "patients/", "labels/", "labels/annotations/")]
    urls += [f"{study}/{page}" for page in ("features/new/", "seizures.csv", "events.zip")]
    urls += [f"/api/v1{study}/{part}" for part in ("recordings", "patients", "label-files")]
    urls += [Patient.objects.get().get_absolute_url()]
    assert Recording.objects.count() == 3
    for recording in Recording.objects.all():
        urls += [f"/recordings/{recording.pk}/{page}" for page in ("", "download")]
        urls += [f"/api/v1/recordings/{recording.pk}{part}" for part in ("", "/annotations")]
    seen |= {url: fetched(api.client, url) for url in urls}
    seen |= {
        "preview": json.dumps(api("POST", f"/label-files/{label_file.pk}/preview", {})),
        "cases": repr(cases_of(ready_recordings(empty_study))),
        "database": whole_database(),
        "logs": caplog.text,
        "keys": " ".join(folder_store.keys("teams")),
    }
    if not keeps_originals:
        seen |= {
            key: storage.get(key) for key in folder_store.keys("teams") if "/labels/" not in key
        }
    assert {place: words for place, text in seen.items() if (words := planted_words_in(text))} == {}


def test_a_download_keeps_samples_sex_and_age_and_shifts_one_persons_dates_alike(
    api, deliver, identified, tmp_path
):
    deliver(identified)
    shift = timedelta(Patient.objects.get().shift_days)
    assert shift <= timedelta(-365)
    for name, hour in (("X_01.edf", 10), ("X-night.edf", 11)):
        recording = Recording.objects.get(name=name)
        (tmp_path / name).write_bytes(downloaded(api.client, recording))
        raw = mne.io.read_raw_edf(tmp_path / name, verbose="error")
        assert raw.info["meas_date"].replace(tzinfo=None) == datetime(2021, 6, 5, hour, 30) + shift
        assert raw.info["subject_info"]["birthday"] == date(1961, 3, 17) + shift
        assert raw.info["subject_info"]["sex"] == 2
        np.testing.assert_allclose(
            raw.get_data()[0] * 1e6, open_stored(recording).read(0), atol=1e-6
        )


def test_a_copy_that_moves_to_another_patient_takes_that_patients_shift(
    team, api, deliver, identified
):
    team.keeps_originals = False
    team.save()
    deliver(identified)
    recording = Recording.objects.get(name="X_01.edf")
    assert "5 Jun 2021" not in api.client.get(recording.get_absolute_url()).text
    recording.patient.study.patients.create(code="B", shift_days=-400)
    api("PUT", f"/recordings/{recording.pk}", {"name": "one.edf", "patient_code": "B"})
    start = open_recording(MemoryBytes(downloaded(api.client, recording))).start
    assert start == datetime(2021, 6, 5, 10, 30) - timedelta(400)


def test_only_an_administrator_gets_the_original_until_it_is_erased(
    team, any_store, api, deliver, identified, empty_study, people, client_of, run_jobs
):
    deliver(identified)
    recording = Recording.objects.get(name="X-night.edf")
    url, administrator = (
        f"/api/v1/recordings/{recording.pk}/original",
        client_of(people.administrator),
    )
    assert api.client.get(url).status_code == 403
    assert (
        administrator.get(url).getvalue() == identified["Quillfeather, Zorbina/4471902-night.edf"]
    )

    before = downloaded(api.client, recording)
    Api(administrator)("POST", f"/studies/{empty_study.pk}/erase-originals")
    run_jobs()
    assert "No identified original" in administrator.get(url).json()["detail"]
    assert not any(planted_words_in(storage.get(key)) for key in any_store.keys("teams"))
    assert downloaded(api.client, recording) == before


def test_a_later_upload_of_the_same_person_finds_their_code_and_a_namesake_does_not(
    deliver, identified, inbox
):
    deliver(identified)
    same = write_recording(inbox / "a.edf", seed=5, patient=PLANTED_FIELD)
    other = write_recording(
        inbox / "b.edf", seed=6, patient="MRN5580013 M 02-NOV-1990 Quillfeather_Brol"
    )
    later = {"Quillfeather_a.edf": same.read_bytes(), "Quillfeather_b.edf": other.read_bytes()}
    found = deliver(later)["recordings"]
    assert [(one["name"], one["patient"]) for one in found] == [
        ("X_a.edf", "P001"),
        ("X_b.edf", "P002"),
    ]


def test_a_folder_with_two_peoples_headers_gets_a_warning(deliver, inbox):
    write_recording(inbox / "p1/a.edf", patient=PLANTED_FIELD)
    write_recording(inbox / "p1/b.edf", seed=1, patient="MRN5580013 M 02-NOV-1990 Vantrexel_Brol")
    (warning,) = deliver(files_in(inbox))["warnings"]
    assert "p1's recordings seem to name different people" in warning


def test_a_headers_name_is_refused_as_a_code_or_a_recordings_name(api, deliver, identified):
    deliver(identified)
    recording = Recording.objects.first()
    for path, body in (
        (f"/patients/{recording.patient_id}", {"code": "quillfeather"}),
        (f"/recordings/{recording.pk}", {"name": "4471902.edf", "patient_code": "P001"}),
        (f"/recordings/{recording.pk}", {"name": "a.edf", "patient_code": "Zorbina"}),
    ):
        assert "header" in api("PUT", path, body, status=400)["detail"]


def test_free_text_in_a_header_takes_no_words_out_of_messages(deliver, inbox):
    recording = write_recording(inbox / "p1/a.edf", patient="ends after the recording")
    write_events(recording, (15, 40))
    (labels,) = deliver(files_in(inbox))["label_files"]
    assert "ends after the recording" in labels["notes"][0]


def test_deleting_a_recording_a_patient_and_a_study_erases_their_objects(
    team, any_store, people, client_of, inbox, django_capture_on_commit_callbacks
):
    for seed, name in enumerate(["p1/a", "p1/b", "p2/c", "p3/d"]):
        recording = write_recording(
            inbox / f"{name}.edf", seed=seed, notes=[(1, None, "eyes open")]
        )
        write_events(recording, (15, 40))
    study, kept = study_from(inbox, team), study_from(inbox / "p3", team, "Kept")
    api = Api(client_of(people.administrator))
    api.send(study, {"e.edf": b"0"})

    def delete(path):
        with django_capture_on_commit_callbacks(execute=True):
            api("DELETE", path)
        return len(list(any_store.keys(study.object_prefix)))

    # A signal, its annotations and its waiting label file each; and the upload's chunk.
    assert len(list(any_store.keys(study.object_prefix))) == 4 * 3 + 1
    assert delete(f"/recordings/{Recording.objects.get(name='c.edf').pk}") == 3 * 3 + 1
    assert delete(f"/patients/{study.patients.get(code='p1').pk}") == 3 + 1
    assert delete(f"/studies/{study.pk}") == 0
    assert len(list(any_store.keys("teams"))) == 3
    assert list(Study.objects.all()) == [kept]
    assert not Job.objects.exists()
