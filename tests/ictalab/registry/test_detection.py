import csv
import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from epilepsy2bids.annotations import Annotations

from ictal.errors import InputError
from ictal.models import TrainedModel, load_model
from ictal.read import open_recording
from ictalab import storage
from ictalab.detections.models import Batch, Detection, Screening
from ictalab.jobs.models import Job
from ictalab.jobs.quotas import set_limits, usage_of
from ictalab.registry.aliases import move_alias
from ictalab.registry.sharing import set_sharing
from ictalab.registry.versions import delete_version
from ictalab.studies.access import ready_recordings
from ictalab.studies.exports import szcore_paths
from ictalab.studies.models import Recording, Seizure
from ictalab.studies.recordings import delete_recording
from ictalab.studies.services import delete_study
from tests.support.cases import CHANNELS
from tests.support.experiments import untouched
from tests.support.models import kept
from tests.support.registry import fetched, imported


@pytest.fixture
def detect(api, empty_study, run_jobs):
    def detected(version, *, run=True, **more):
        wanted = {"model": str(version.model_id), "version": version.number, **more}
        batch = api("POST", f"/studies/{empty_study.pk}/batches", wanted)
        if run:
            run_jobs()
        return api("GET", f"/batches/{batch['id']}")

    return detected


def test_detections_are_the_librarys_and_never_labels(
    version, deliver, edf, detect, api, empty_study, tmp_path
):
    deliver({"p1/night.edf": edf(), "p1/quiet.edf": edf(seconds=9)})
    assert detect(version)["n_screened"] == 2
    (tmp_path / "night.edf").write_bytes(edf())
    expected = load_model(kept("lda")).detect(open_recording(tmp_path / "night.edf"))
    screening = Screening.objects.get(recording__name="night.edf")
    own, study = f"/api/v1/screenings/{screening.pk}", f"/api/v1/studies/{empty_study.pk}"
    (found,), (alarm,) = (
        api("GET", f"/screenings/{screening.pk}/detections")["items"],
        expected.alarms,
    )
    assert {name: found[name] for name in alarm._fields} == alarm._asdict()
    assert not Seizure.objects.exists()
    assert not Recording.objects.filter(is_labelled=True).exists()

    scores = np.loadtxt(
        io.BytesIO(fetched(api.client, f"{own}/scores.csv")), skiprows=1, delimiter=","
    )
    np.testing.assert_array_equal(scores.T, [expected.scores.end_s, expected.scores.score])
    tsv = fetched(api.client, f"{own}/detections.tsv")
    (tmp_path / "events.tsv").write_bytes(tsv)
    assert Annotations.loadTsv(str(tmp_path / "events.tsv")).getEvents() == [alarm[:2]]
    with zipfile.ZipFile(io.BytesIO(fetched(api.client, f"{study}/detections.zip"))) as archive:
        in_zip = szcore_paths(empty_study)[screening.recording_id]
        assert archive.read(f"ward-detector-v1/{in_zip}") == tsv
    table = fetched(api.client, f"{study}/detections.csv").decode("utf-8-sig")
    rows = [(r["recording"], r["type"], r["source"]) for r in csv.DictReader(io.StringIO(table))]
    assert rows == [("p1/night.edf", "sz", "model"), ("p1/quiet.edf", "bckg", "model")]

    assert detect(version)["n_screened"] == 2
    assert str(Detection.objects.get().pk) == found["id"]


def test_missing_electrodes_stop_a_recording_by_name_and_odd_signal_is_warned_of(
    version, deliver, edf, detect, api, empty_study
):
    files = {
        "good": edf(),
        "loud": edf(1000),
        "few": edf(channels=CHANNELS[:2]),
        "tiny": edf(seconds=1),
    }
    deliver({f"items/{name}.edf": content for name, content in files.items()})
    base = f"/studies/{empty_study.pk}"
    form = untouched(api.client.get(f"{base}/detections/new/"))
    check = api.client.post(f"{base}/detections/check/", form).text
    assert "few.edf" in check
    assert "P7" in check
    few = [str(Recording.objects.get(name="few.edf").pk)]
    wanted = {"model": str(version.model_id), "version": 1, "recordings": few}
    assert "P7" in api("POST", f"{base}/batches", wanted, 400)["detail"]
    assert not Batch.objects.exists()

    batch = detect(version)
    assert (batch["job"]["state"], batch["n_screened"], batch["n_refused"]) == ("succeeded", 2, 2)
    problems = [
        item["problem"] for item in api("GET", f"/batches/{batch['id']}/recordings")["items"]
    ]
    assert (
        sum("P7" in each for each in problems) == sum("not fit" in each for each in problems) == 1
    )
    good, loud = Screening.objects.order_by("recording__name")
    assert "unlike" not in " ".join(good.warnings)
    for page in (
        f"{base}/detections/",
        f"/batches/{batch['id']}/",
        loud.get_absolute_url(),
        f"/api/v1/screenings/{loud.pk}",
        f"/api/v1/screenings/{loud.pk}/detections.tsv",
        f"/api/v1{base}/detections.csv",
    ):
        assert b"signal is unlike the model" in fetched(api.client, page), page


def test_a_training_recording_is_marked_and_a_new_one_is_not(
    finish, register, study, other_folder, api, run_jobs, detect, deliver
):
    version, seen = register(finish()), ready_recordings(study)[0]
    stored = storage.get(seen.object_key)
    deliver({"p1/seen.edf": stored, "p2/new.edf": min(other_folder.glob("*/*.edf")).read_bytes()})
    detect(version)
    marked = {
        s.recording.name: "trained on this" in " ".join(s.warnings) for s in Screening.objects.all()
    }
    assert marked == {"seen.edf": True, "new.edf": False}


def test_each_upload_is_screened_by_what_the_alias_then_stands_for(
    elsewhere, deliver, edf, api, empty_study
):
    first, second = imported(elsewhere), imported(elsewhere, purpose="Second")
    approve = {"user": None, "model": first.model, "name": "approved"}
    set_sharing(user=None, version=first, everyone=True)
    move_alias(number=1, **approve)
    tab = f"/studies/{empty_study.pk}/detections/"
    form = untouched(api.client.get(f"{tab}new/")) | {"automatic": "on"}
    assert form["model"] == [f"{first.model_id}:approved"]
    api.client.post(f"{tab}new/", form)

    deliver({"p1/a.edf": edf(1.0), "p1/few.edf": edf(channels=CHANNELS[:2])})
    assert "1 refused" in api.client.get(tab).text
    move_alias(number=2, **approve)
    deliver({"p1/b.edf": edf(1.1)})
    assert "is paused" in api.client.get(tab).text
    set_sharing(user=None, version=second, everyone=True)
    deliver({"p1/c.edf": edf(1.2)})
    (rule,) = api("GET", f"/studies/{empty_study.pk}/detection-rules")["items"]
    assert rule["current_number"] == 2
    api("DELETE", f"/detection-rules/{rule['id']}")
    deliver({"p1/d.edf": edf(1.3)})
    screened = dict(Screening.objects.values_list("recording__name", "version_number"))
    assert screened == {"a.edf": 1, "c.edf": 2}


def test_full_storage_refuses_new_work_but_fails_no_upload(
    version, team, api, edf, empty_study, run_jobs
):
    base, wanted = f"/studies/{empty_study.pk}", {"model": str(version.model_id), "version": 1}
    api("POST", f"{base}/detection-rules", wanted)
    upload = api.send(empty_study, {"p1/a.edf": edf()})
    run_jobs()
    api("POST", f"{upload}/confirm", {})
    set_limits(team, storage_bytes=usage_of([team])[0].storage_used_bytes + 1)
    run_jobs()
    assert api("GET", upload)["stage"] == "done"
    assert Screening.objects.count() == 1
    set_limits(team, storage_bytes=1)
    assert "storage is full" in api("POST", f"{base}/batches", wanted, 400)["detail"]
    with pytest.raises(InputError, match="storage is full"):
        imported(team, "Another")


def test_a_withdrawal_stops_queued_work_and_leaves_what_was_found(
    elsewhere, deliver, edf, detect, api, run_jobs
):
    version = imported(elsewhere)
    set_sharing(user=None, version=version, everyone=True)
    deliver({"p1/a.edf": edf()})
    detect(version)
    deliver({"p1/b.edf": edf(1.1)})
    queued = detect(version, run=False)
    set_sharing(user=None, version=version)
    run_jobs()
    assert "withdrawn" in api("GET", f"/batches/{queued['id']}")["job"]["error"]
    delete_version(user=None, version=version)
    page = api.client.get(Screening.objects.get().get_absolute_url()).text
    assert "Ward detector v1, since withdrawn" in page
    assert "1 detection," in page


def test_deleting_takes_the_stored_scores_and_holds_up_nothing(
    team,
    s3_store,
    deliver,
    edf,
    detect,
    api,
    run_jobs,
    empty_study,
    django_capture_on_commit_callbacks,
):
    version = imported(team)
    deliver({f"p1/{number}.edf": edf(1 + number / 10) for number in range(3)})
    first, second, third = ready_recordings(empty_study)
    detect(version, recordings=[str(first.pk)])
    batch = detect(version, run=False)
    delete_recording(user=None, recording=third)
    run_jobs()
    earlier, later = first.screenings.get(), second.screenings.get()
    with django_capture_on_commit_callbacks(execute=True):
        api("DELETE", f"/batches/{batch['id']}")
    assert list(Screening.objects.all()) == [earlier]
    assert [storage.store.exists(each.scores_key) for each in (earlier, later)] == [True, False]
    delete_study(user=None, study=empty_study)
    assert not Job.objects.filter(kind__startswith="detections").exists()


def test_a_changed_unit_makes_detections_stale_until_they_are_made_again(
    version, deliver, edf, detect
):
    deliver({"p1/a.edf": edf()})
    detect(version)
    Recording.objects.update(content_key="other")
    assert "unit was changed" in Screening.objects.get().warnings[0]
    detect(version)
    assert not Screening.objects.get().is_stale


def test_a_unit_changed_during_detection_has_the_recording_looked_at_again(
    version, deliver, edf, detect, monkeypatch
):
    def change_unit_meanwhile(model, *arguments, detect=TrainedModel.detect, **keywords):
        Recording.objects.update(content_key="in another unit")
        return detect(model, *arguments, **keywords)

    deliver({"p1/night.edf": edf()})
    monkeypatch.setattr(TrainedModel, "detect", change_unit_meanwhile)
    assert detect(version)["n_screened"] == 1
    assert not Screening.objects.get().is_stale


def test_a_models_explanation_goes_with_its_detection(
    version, deliver, edf, detect, api, monkeypatch
):
    why = {
        "channels": [{"name": "T7-P7", "share": 0.75}, {"name": "F7-T7", "share": 0.25}],
        "features": [{"name": "line length", "share": 1.0}],
    }
    plain = TrainedModel.detect
    monkeypatch.setattr(
        TrainedModel, "detect", lambda *a, **k: replace(plain(*a, **k), explanations=(why,))
    )
    deliver({"p1/a.edf": edf()})
    detect(version)
    own = f"/screenings/{Screening.objects.get().pk}"
    assert api("GET", f"{own}/detections")["items"][0]["explanation"] == why
    assert "T7-P7 75%, F7-T7 25%. Features: line length 100%." in api.client.get(f"{own}/").text
    assert b"\tT7-P7,F7-T7\t" in fetched(api.client, f"/api/v1{own}/detections.tsv")


def test_the_models_owners_and_readers_are_kept_out(
    elsewhere, deliver, edf, detect, api, empty_study, people, client_of
):
    version = imported(elsewhere, "=Theirs")
    set_sharing(user=None, version=version, everyone=True)
    deliver({"p1/a.edf": edf()})
    base, batch = f"/studies/{empty_study.pk}", f"/batches/{detect(version)['id']}"
    wanted = {"model": str(version.model_id), "version": 1}
    rule = f"/detection-rules/{api('POST', f'{base}/detection-rules', wanted)['id']}"
    own = f"/screenings/{Screening.objects.get().pk}"
    lists = ("screenings", "batches", "detection-rules", "detections.csv", "detections.zip")
    calls = [f"{base}/{name}" for name in lists] + [batch, f"{batch}/recordings", own]
    calls += [
        f"{own}/{name}" for name in ("detections", "detections.tsv", "scores.csv", "timeline")
    ]
    pages = [f"{base}/detections/", f"{base}/detections/batches/", f"{batch}/", f"{own}/"]
    reads = [("GET", path) for path in pages + [f"/api/v1{call}" for call in calls]]
    forms = [f"{base}/detections/new/", f"{base}/detections/check/", f"{own}/discard/"]
    forms += [f"{batch}/delete/", f"{rule}/delete/"]
    forms += [f"/api/v1{base}/{name}" for name in ("batches", "batches/check", "detection-rules")]
    writes = [("POST", path) for path in forms]
    writes += [("DELETE", f"/api/v1{path}") for path in (batch, rule, own)]
    body = f'{{"model": "{version.model_id}", "version": 1}}'
    for user, asked, status in [
        (people.reader, reads, 200),
        (people.reader, writes, 403),
        (people.outsider, reads + writes, 404),
    ]:
        client = client_of(user)
        for method, path in asked:
            answer = client.generic(method, path, body, content_type="application/json")
            assert answer.status_code == status, (user, method, path)
    assert b",=Theirs" not in fetched(api.client, f"/api/v1{base}/detections.csv")


def test_lists_make_no_more_queries_as_they_grow(version, deliver, edf, detect, api, empty_study):
    def grow(number):
        deliver({f"p{number}/a.edf": edf(1 + number / 10)})
        base, batch = f"/studies/{empty_study.pk}", f"/batches/{detect(version)['id']}"
        pages = [f"{base}/detections/", f"{base}/detections/new/", f"{batch}/"]
        calls = [f"{base}/screenings", f"{base}/batches", f"{base}/detections.zip"]
        with CaptureQueriesContext(connection) as queries:
            for page in pages + [f"/api/v1{call}" for call in (*calls, f"{batch}/recordings")]:
                fetched(api.client, page)
        return len(queries)

    assert grow(1) == grow(2)
