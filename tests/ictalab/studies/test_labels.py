import csv
import io
import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ictalab.jobs.quotas import set_limits
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Seizure
from tests.support.studies import (
    Api,
    study_from,
    write_events,
    write_identified_patient,
    write_recording,
)


@pytest.fixture
def ward(team, inbox):
    write_events(write_recording(inbox / "p1/a.edf"), (4, 9))
    write_recording(inbox / "p1/b.edf", seed=1)
    write_recording(inbox / "p2/c.edf", seed=2)
    return study_from(inbox, team)


@pytest.fixture
def reviewer(people, client_of):
    return client_of(people.reviewer)


def labels_of(study):
    return {one.name: one.seizure_intervals for one in ready_recordings(study)}


def open_preview(client, study, text, name="labels.csv", **fields):
    file = SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())
    url = f"/studies/{study.pk}/labels/files/"
    return client.post(url, {"files": file, **fields}, follow=True)


def submit(client, page, **answers):
    """Send a preview's form as it stands, with some answers changed."""
    shown = page.context
    fields = {field.name: field.value() or "" for field in shown["form"]}
    if "preview" in shown:
        fields |= {"fingerprint": shown["preview"].fingerprint, "recordings": list(shown["ticked"])}
    return client.post(page.wsgi_request.get_full_path(), fields | answers, follow=True)


def test_a_table_is_previewed_and_saved_with_its_source_and_author(
    ward, reviewer, people, folder_store, django_capture_on_commit_callbacks
):
    table = "Datei;Beginn;Ende\nB.EDF;3,5;8\nc.edf;2;5\nc.edf;12;30\n".encode("utf-16")
    page = open_preview(reviewer, ward, table)
    assert "2 of 3 rows taken, 1 flagged" in page.text
    assert "Row 4 (p2/c.edf): The seizure from 12 to 30 s ends after the recording" in page.text
    assert labels_of(ward)["b.edf"] is None

    with django_capture_on_commit_callbacks(execute=True):
        submit(reviewer, page, save="")
    assert labels_of(ward) == {"a.edf": ((4, 9),), "b.edf": ((3.5, 8),), "c.edf": None}
    saved = Seizure.objects.get(recording__name="b.edf")
    assert (saved.source, saved.author) == ("table", people.reviewer)
    assert not list(folder_store.keys(f"{ward.object_prefix}/labels"))


@pytest.mark.parametrize(
    ("existing", "expected"), [("replace", ((12, 15),)), ("keep", ((4, 9), (12, 15)))]
)
def test_present_seizures_are_replaced_or_kept_as_chosen(ward, reviewer, existing, expected):
    page = open_preview(reviewer, ward, "file,start,end\na.edf,12,15\n")
    submit(reviewer, page, save="", existing=existing)
    assert labels_of(ward)["a.edf"] == expected


def test_what_was_not_previewed_is_not_saved(ward, reviewer):
    page = open_preview(reviewer, ward, "file,start,end\nb.edf,1,2\nmisspelt.edf,3,4\n")
    ((name, field),) = page.context["form"].names
    assert name == "misspelt.edf"
    changed = submit(reviewer, page, save="", **{field.name: "p2/c.edf"})
    assert "The preview has changed" in changed.text
    assert labels_of(ward)["b.edf"] is None

    submit(reviewer, changed, save="")
    assert labels_of(ward) == {"a.edf": ((4, 9),), "b.edf": ((1, 2),), "c.edf": ((3, 4),)}


def test_a_file_that_is_not_understood_can_be_explained_on_the_page(ward, reviewer):
    page = open_preview(reviewer, ward, "what,alpha,omega\nb.edf,1,2\n")
    assert "preview" not in page.context
    assert "not a known encoding" in submit(reviewer, page, encoding="nonsense").text
    page = submit(reviewer, page, recording_column="what", start_column="alpha", end_column="3")
    submit(reviewer, page, save="")
    assert labels_of(ward)["b.edf"] == ((1, 2),)


def test_a_file_that_names_no_recording_goes_to_the_one_on_whose_page_it_was_chosen(ward, reviewer):
    recording = Recording.objects.get(name="c.edf")
    tse = "version = tse_v1.0.0\n\n0.0 6.0 bckg 1.0\n6.0 11.5 seiz 1.0\n"
    submit(reviewer, open_preview(reviewer, ward, tse, "x.tse", recording=recording.pk), save="")
    assert labels_of(ward)["c.edf"] == ((6, 11.5),)
    assert recording.seizures.get().source == "tuh"


def test_a_table_finds_recordings_by_the_names_that_they_arrived_under(team, inbox, reviewer):
    study = study_from(write_identified_patient(inbox), team)
    page = open_preview(reviewer, study, "file,start,end\n4471902-night.edf,5,11\n")
    submit(reviewer, page, save="")
    assert labels_of(study)["X-night.edf"] == ((5, 11),)


def test_annotations_become_labels_only_as_the_user_confirms_their_texts(team, inbox, reviewer):
    marks = [(2, None, "Typ A"), (6, None, "vorbei"), (10, 3, "Seizure"), (15, 2, "seizure?")]
    write_recording(inbox / "p1/a.edf", notes=marks)
    write_recording(inbox / "p1/b.edf", seed=1, notes=[(1, None, "No seizure")])
    study = study_from(inbox, team)
    assert labels_of(study) == {"a.edf": None, "b.edf": None}
    assert "1 unlabelled recording seem" in reviewer.get(study.get_absolute_url()).text

    page = reviewer.get(f"/studies/{study.pk}/labels/annotations/")
    fields = {text.text: field.name for text, field in page.context["form"].texts}
    assert "Say whether “seizure?” means a seizure" in submit(reviewer, page, save="").text
    roles = {"Typ A": "seizure", "vorbei": "end", "seizure?": "other"}
    page = submit(reviewer, page, **{fields[text]: role for text, role in roles.items()})
    submit(reviewer, page, save="")
    assert labels_of(study) == {"a.edf": ((2, 6), (10, 13)), "b.edf": None}


def test_the_api_previews_and_saves_a_file_and_annotations(team, inbox, reviewer):
    write_recording(inbox / "p1/a.edf", notes=[(10, 3, "Seizure")])
    write_recording(inbox / "p1/b.edf", seed=1)
    study, api = study_from(inbox, team), Api(reviewer)
    file = SimpleUploadedFile("b_events.tsv", b"onset\tduration\teventType\n1\t2\tsz\n")
    added = reviewer.post(f"/api/v1/studies/{study.pk}/label-files", {"file": file}).json()
    preview = api("POST", f"/label-files/{added['id']}/preview", {})
    assert [(one["path"], one["seizures"]) for one in preview["proposals"]] == [
        ("p1/b.edf", [[1, 3]])
    ]
    api("POST", f"/label-files/{added['id']}/save", {"fingerprint": "stale"}, status=400)
    api("POST", f"/label-files/{added['id']}/save", {"fingerprint": preview["fingerprint"]})

    path = f"/studies/{study.pk}/annotation-labels"
    seen = {"fingerprint": api("POST", f"{path}/preview", {})["fingerprint"]}
    assert "Confirm" in api("POST", f"{path}/save", seen, status=400)["detail"]
    api("POST", f"{path}/save", seen | {"options": {"seizure_texts": ["Seizure"]}})
    assert labels_of(study) == {"a.edf": ((10, 13),), "b.edf": ((1, 3),)}


@pytest.mark.parametrize(
    ("label_file", "name", "seconds"),
    [("chb05-summary.txt", "chb05_06.edf", 600), ("chb06_04.edf.seizures", "chb06_04.edf", 6300)],
)
def test_real_label_files_label_a_stored_recording(
    team, inbox, real_data, reviewer, label_file, name, seconds
):
    expected = json.loads((real_data / "labels/expected.json").read_text())[label_file][name]
    write_recording(inbox / name, seconds=seconds, channels=["FP1-F7"])
    study = study_from(inbox, team)
    content = (real_data / "labels" / label_file).read_bytes()
    submit(reviewer, open_preview(reviewer, study, content, label_file), save="")
    assert labels_of(study) == {name: tuple(map(tuple, expected))}


def test_a_seizure_keeps_its_source_when_others_are_entered_beside_it(ward, reviewer, people):
    recording, api = Recording.objects.get(name="a.edf"), Api(reviewer)
    path = f"/recordings/{recording.pk}/seizures"
    saved = api("PUT", path, {"seizures": [[4, 9], [11, 13], [12, 14]]})["seizures"]
    assert [(one["start_s"], one["end_s"], one["source"], one["author_id"]) for one in saved] == [
        (4, 9, "bids", None),
        (11, 14, "entered", str(people.reviewer.pk)),
    ]
    for wrong in ([9, 4], [-1, 3], [15, 21], [1, float("nan")]):
        api("PUT", path, {"seizures": [wrong]}, status=400)
    assert labels_of(ward)["a.edf"] == ((4, 9), (11, 14))
    assert api("PUT", path, {"seizures": None})["is_labelled"] is False
    assert not Seizure.objects.exists()


def test_a_recordings_page_adds_and_removes_seizures(ward, reviewer):
    url = Recording.objects.get(name="b.edf").get_absolute_url()
    reviewer.post(f"{url}seizures/", {"start_s": "1.5", "end_s": "3"})
    reviewer.post(f"{url}labelled/")
    assert labels_of(ward)["b.edf"] == ((1.5, 3),)
    reviewer.post(f"/seizures/{Seizure.objects.get(start_s=1.5).pk}/delete/")
    assert labels_of(ward)["b.edf"] == ()
    reviewer.post(f"{url}labelled/", {"unlabelled": ""})
    assert labels_of(ward)["b.edf"] is None


def test_exports_hold_the_labelled_recordings_and_read_back_the_same(ward, reviewer):
    reviewer.post(f"{Recording.objects.get(name='c.edf').get_absolute_url()}labelled/")
    before = labels_of(ward)
    archive = reviewer.get(f"/studies/{ward.pk}/events.zip").getvalue()
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        assert files.namelist() == ["sub-p1/a_events.tsv", "sub-p2/c_events.tsv"]
        (row,) = csv.DictReader(
            files.read("sub-p1/a_events.tsv").decode().splitlines(), delimiter="\t"
        )
    assert (row["onset"], row["duration"], row["eventType"]) == ("4.00", "5.00", "sz")
    assert row["dateTime"].endswith(" 10:30:00")
    assert row["dateTime"] < "2020-06-06"

    table = reviewer.get(f"/studies/{ward.pk}/seizures.csv").getvalue()
    Seizure.objects.all().delete()
    Recording.objects.update(is_labelled=False)
    submit(reviewer, open_preview(reviewer, ward, table), save="")
    assert labels_of(ward) == before == {"a.edf": ((4, 9),), "b.edf": None, "c.edf": ()}


def test_markup_and_formulas_in_names_stay_text(team, inbox, reviewer):
    path = write_recording(inbox / "=1+1/<b>a.edf", channels=["<i>x", "FP1"])
    write_events(path, (1, 2))
    study = study_from(inbox, team, "<script>")
    for url in ("/studies/", study.get_absolute_url(), Recording.objects.get().get_absolute_url()):
        text = reviewer.get(url).text
        assert "&lt;script&gt;" in text
        assert not [tag for tag in ("<script>", "<b>", "<i>") if tag in text]
    table = reviewer.get(f"/studies/{study.pk}/seizures.csv").getvalue().decode("utf-8-sig")
    assert table.splitlines()[1].startswith("'=1+1/")


def test_a_label_file_needs_room(reviewer, empty_study):
    set_limits(empty_study.team, storage_bytes=10)
    file = SimpleUploadedFile("b_events.tsv", b"onset\tduration\teventType\n1\t2\tsz\n")
    answer = reviewer.post(f"/api/v1/studies/{empty_study.pk}/label-files", {"file": file})
    assert (answer.status_code, "lacks the room" in answer.json()["detail"]) == (400, True)
    assert not empty_study.label_files.exists()
