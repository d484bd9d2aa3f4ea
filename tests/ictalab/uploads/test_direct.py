"""Recordings that are dropped on the home page, or added to a patient."""

import pytest

from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictalab.detections.models import BatchItem
from ictalab.jobs import runner
from ictalab.jobs.models import Job, State
from ictalab.studies.models import Patient, Recording, Study
from ictalab.studies.signals import screening_wanted
from tests.support.studies import PLANTED_FIELD, Api, planted_words_in, write_recording

STRANGER = "MRN9930417 M 02-FEB-1970 Thistlewick_Orsolan"


@pytest.fixture
def reviewer(people, client_of):
    return Api(client_of(people.reviewer))


@pytest.fixture
def edf(tmp_path):
    def content(seed=0, **header):
        return write_recording(tmp_path / "made.edf", seed=seed, **header).read_bytes()

    return content


def run_uploads():
    """The model's jobs stay queued."""
    while job := Job.objects.filter(state=State.QUEUED, kind__startswith="uploads.").first():
        runner.execute(runner.claim(job.pk))


@pytest.fixture
def drop(reviewer, team):
    def send(files, place=team):
        upload = reviewer.send(place, files)
        run_uploads()
        return reviewer("GET", upload)

    return send


def people_of_recordings():
    return sorted(
        sorted(one.name for one in patient.recordings.all()) for patient in Patient.objects.all()
    )


def test_a_reviewers_file_opens_in_the_viewer_with_the_default_model_started(
    drop, edf, reviewer, people, run_jobs
):
    report = drop({"Quillfeather.edf": edf(patient=PLANTED_FIELD, channels=LONGITUDINAL_BIPOLAR)})

    recording = Recording.objects.get()
    assert (recording.path, recording.patient.study.name) == ("P0001/X.edf", "Inbox")
    assert reviewer.client.get(report["page"]).url == f"/recordings/{recording.pk}/viewer/"
    batch = BatchItem.objects.get(recording=recording).batch
    assert (batch.model_name, batch.job.created_by) == ("starter", people.reviewer)
    assert "Screening" in reviewer.client.get("/").text
    run_jobs()
    assert recording.screenings.count() == 1
    home = reviewer.client.get("/").text
    assert "Screening" not in home
    assert "What to do" not in home
    assert not planted_words_in(home + str(report))


def test_a_first_visit_explains_and_a_read_only_member_cannot_drop(people, client_of, team):
    first = client_of(people.reviewer).get("/").text
    assert "What to do" in first
    assert "Choose files" in first
    reader = Api(client_of(people.reader))
    assert "Choose files" not in reader.client.get("/").text
    reader("POST", f"/teams/{team.pk}/uploads", {"files": [{"path": "a", "size": 1}]}, status=403)
    assert not Study.objects.exists()


@pytest.mark.parametrize("path", ["/", "/studies/", "/jobs/", "/no-such-page/", "/help/"])
def test_help_is_one_click_away(people, client_of, client, path):
    for visitor in (client_of(people.reader), client):
        assert 'href="/help/"' in visitor.get(path, follow=True).text


@pytest.mark.parametrize(
    "paths",
    [
        ("a.edf", "b.edf"),
        ("monday/a.edf", "monday/b.edf"),
        ("ward3/ward3_a.edf", "ward3/ward3_b.edf"),
    ],
)
@pytest.mark.parametrize("is_same", [True, False])
def test_files_that_came_together_are_one_patient_only_once_someone_says_so(
    drop, edf, reviewer, paths, is_same
):
    report = drop({path: edf(seed) for seed, path in enumerate(paths)})
    first, second = names = [path.split("/")[-1] for path in paths]
    assert people_of_recordings() == [[first], [second]]
    assert "Same patient?" in reviewer.client.get("/").text

    suggested = report["recordings"][1]["suggested_patient_id"]
    address = f"/uploads/{report['id']}/suggestions/{suggested}"
    reviewer("PUT", address, {"is_same_patient": is_same})
    assert people_of_recordings() == ([names] if is_same else [[first], [second]])
    assert "Same patient?" not in reviewer.client.get("/").text
    reviewer("PUT", address, {"is_same_patient": True}, status=400)


def test_headers_decide_what_is_suggested_and_never_join_by_themselves(drop, edf):
    files = {"day/a.edf": edf(0, patient=PLANTED_FIELD), "day/b.edf": edf(1, patient=STRANGER)}
    assert [one["suggested_patient_id"] for one in drop(files)["recordings"]] == [None, None]
    (later,) = drop({"c.edf": edf(2, patient=STRANGER)})["recordings"]
    assert later["suggested_patient_id"] == str(Recording.objects.get(name="b.edf").patient_id)
    assert people_of_recordings() == [["a.edf"], ["b.edf"], ["c.edf"]]


def test_a_bids_subject_is_one_patient_but_not_across_data_sets_or_drops(drop, edf):
    paths = ["x/sub-01/sub-01_a.edf", "x/sub-01/sub-01_b.edf", "y/sub-01/sub-01_c.edf"]
    drop({path: edf(seed) for seed, path in enumerate(paths)})
    drop({"x/sub-01/sub-01_d.edf": edf(3)})
    expected = [["sub-01_a.edf", "sub-01_b.edf"], ["sub-01_c.edf"], ["sub-01_d.edf"]]
    assert people_of_recordings() == expected


def test_two_drops_under_way_at_once_get_different_patients(reviewer, team, edf):
    for seed in range(2):
        reviewer.send(team, {f"bed4/{seed}.edf": edf(seed)})
    for job in Job.objects.all():  # Both choose a code before either has stored its patient.
        runner.execute(runner.claim(job.pk))
    assert not Patient.objects.exists()
    run_uploads()
    assert people_of_recordings() == [["0.edf"], ["1.edf"]]


def test_a_further_recording_joins_the_stay_unless_its_header_names_someone_else(
    drop, edf, reviewer
):
    drop({"a.edf": edf(0, patient=PLANTED_FIELD)})
    patient = Patient.objects.get()
    assert drop({"b.edf": edf(1, patient=PLANTED_FIELD)}, patient)["stage"] == "done"
    assert people_of_recordings() == [["a.edf", "b.edf"]]

    report = drop({"c.edf": edf(2, patient=STRANGER)}, patient)
    question = reviewer.client.get(report["page"], follow=True).text
    assert "seems to name someone other than P0001" in question
    reviewer("POST", f"/uploads/{report['id']}/confirm", {})
    run_uploads()
    assert people_of_recordings() == [["a.edf", "b.edf"], ["c.edf"]]
    assert BatchItem.objects.count() == 3


def test_a_reviewer_moves_a_recording_within_the_inbox_only(drop, edf, reviewer, study):
    drop({"a.edf": edf(0)})
    drop({"b.edf": edf(1)})
    moved = {"name": "b.edf", "patient_code": "P0001"}
    reviewer("PUT", f"/recordings/{Recording.objects.get(name='b.edf').pk}", moved)
    assert [one.recordings.count() for one in Patient.objects.filter(study__is_inbox=True)] == [2]
    researched = Recording.objects.filter(patient__study=study).first()
    reviewer("PUT", f"/recordings/{researched.pk}", moved, status=403)


def test_refused_files_say_why_whether_or_not_another_opens(drop, edf, reviewer):
    alone = drop({"broken.edf": edf()[:300], "letter.pdf": b"%PDF-1.4"})
    report = reviewer.client.get(alone["page"], follow=True).text
    beside = drop({"broken.edf": edf()[:300], "letter.pdf": b"%PDF-1.4", "good.edf": edf()})
    viewer = reviewer.client.get(beside["page"], follow=True)
    assert viewer.request["PATH_INFO"].endswith("/viewer/")
    for page in (report, viewer.text):
        assert "ends inside its header" in page
        assert "not a known kind of recording" in page
    assert reviewer.client.get("/").text.count("1 recording could not be read") == 2


def test_a_file_that_is_dropped_again_opens_and_is_neither_stored_nor_screened_twice(
    drop, edf, reviewer
):
    drop({"a.edf": edf()})
    viewer = reviewer.client.get(drop({"copy.edf": edf()})["page"], follow=True)
    assert "This file was here already, as P0001/a.edf." in viewer.text
    assert (Recording.objects.count(), BatchItem.objects.count()) == (1, 1)


def test_text_without_a_rate_asks_for_it_and_is_then_screened(drop, reviewer):
    report = drop({"trace.txt": "".join(f"{n % 17}\n" for n in range(2000)).encode()})
    assert report["stage"] == "review"
    reviewer("POST", f"/uploads/{report['id']}/confirm", {"rate_hz": 100})
    run_uploads()
    assert BatchItem.objects.get().recording.duration_s == 20


def test_a_default_model_that_cannot_start_costs_no_recording(drop, edf, reviewer):
    def refuse(**_):
        raise InputError("It has been withdrawn.")

    screening_wanted.connect(refuse)
    try:
        report = drop({"a.edf": edf()})
    finally:
        screening_wanted.disconnect(refuse)
    viewer = reviewer.client.get(report["page"], follow=True).text
    assert "No model has looked at this EEG. It has been withdrawn." in viewer
    assert "Not screened" in reviewer.client.get("/").text


def test_a_file_that_is_cut_short_is_flagged_before_and_after_it_is_added(
    drop, edf, api, empty_study, run_jobs
):
    whole = edf()
    upload = api.send(empty_study, {"cut.edf": whole[: len(whole) // 2], "whole.edf": edf(1)})
    run_jobs()
    cut, uncut = api("GET", upload)["recordings"]
    assert "20 records" in cut["cut_short"]
    assert not uncut["cut_short"]
    assert api.client.get(f"{upload}/").text.count(">Cut short<") == 1

    report = drop({"cut.edf": whole[: len(whole) // 2]})
    assert "This file is cut short" in api.client.get(report["page"], follow=True).text
    for path in ("/", f"/uploads/{report['id']}/"):
        assert ">Cut short<" in api.client.get(path).text


def test_a_reviewer_can_try_their_own_drop_again(reviewer, team, edf):
    upload = reviewer.send(team, {"a.edf": edf()})
    job = reviewer("GET", upload)["job"]["id"]
    reviewer("POST", f"/jobs/{job}/cancel")
    assert "Try again" in reviewer.client.get(f"{upload}/open/", follow=True).text
    reviewer("POST", f"/jobs/{job}/retry")
    run_uploads()
    assert people_of_recordings() == [["a.edf"]]


def test_trying_again_runs_as_whoever_pressed_it(reviewer, api, team, edf, people):
    upload = reviewer.send(team, {"a.edf": edf()})
    job = reviewer("GET", upload)["job"]["id"]
    reviewer("POST", f"/jobs/{job}/cancel")
    people.reviewer.memberships.all().delete()  # As its first owner, it could not run at all.
    api.client.post(f"/jobs/{job}/retry/")
    run_uploads()
    assert Recording.objects.get().added_by == Job.objects.get(pk=job).created_by
    assert Recording.objects.get().added_by == people.researcher
