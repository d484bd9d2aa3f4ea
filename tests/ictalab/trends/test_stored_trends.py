import base64

import numpy as np
import pytest

from ictal.signal import compute_trends
from ictalab import storage
from ictalab.jobs.models import Job, Priority
from ictalab.studies.models import Recording
from ictalab.trends import services
from ictalab.trends.models import StoredTrends
from tests.support.studies import Api, files_in, study_from, write_recording


@pytest.fixture
def reader(people, client_of):
    return Api(client_of(people.reader))


def trends_path(name):
    return f"/recordings/{Recording.objects.get(name=name).pk}/trends"


def test_any_member_has_trends_computed_once_and_they_go_with_the_recording(
    team, any_store, inbox, reader, api, run_jobs, django_capture_on_commit_callbacks
):
    file = write_recording(inbox / "p1/a.edf")
    study_from(inbox, team)
    path = trends_path("a.edf")
    assert reader("GET", path)["state"] == "missing"
    assert [reader("POST", path)["state"] for _ in range(2)] == ["waiting", "waiting"]
    run_jobs()
    assert reader("POST", path)["state"] == "ready"
    assert Job.objects.filter(kind__startswith="trends").count() == 1

    found = reader("GET", f"{path}?start_s=5&end_s=99")
    columns = found["columns"]
    assert (columns["start_s"], columns["column_s"], columns["count"]) == (4, 2, 8)
    sent = np.frombuffer(base64.b64decode(columns["aeeg_high_uv"]), "<f4").reshape(-1, 2)
    np.testing.assert_array_equal(sent, compute_trends(file).rows["aeeg_high_uv"][2:])
    assert any("right side" in text for text in found["warnings"])

    key = StoredTrends.objects.get().object_key
    with django_capture_on_commit_callbacks(execute=True):
        api("DELETE", path.removesuffix("/trends"))
    assert not storage.store.exists(key)


def test_long_uploads_get_trends_unasked_and_one_that_is_looked_at_goes_first(
    deliver, inbox, reader, run_jobs, monkeypatch, empty_study
):
    monkeypatch.setattr(services, "SHORTEST_AHEAD_S", 20)
    for seed, (name, seconds) in enumerate([("a", 20), ("b", 20), ("short", 10)]):
        write_recording(inbox / f"p1/{name}.edf", seconds=seconds, seed=seed)
    write_recording(inbox / "p1/depth.edf", seed=5, channels=["LA1", "LA2"])
    deliver(files_in(inbox))
    found = {
        name: reader("GET", trends_path(f"{name}.edf")) for name in ("a", "b", "short", "depth")
    }
    assert [one["state"] for one in found.values()] == ["ready", "ready", "missing", "unavailable"]
    assert "need scalp electrodes" in found["depth"]["message"]

    StoredTrends.objects.all().delete()
    services.compute_ahead(user=None, study=empty_study, recordings=list(Recording.objects.all()))
    reader("POST", trends_path("b.edf"))
    priorities = dict(StoredTrends.objects.values_list("recording__name", "job__priority"))
    assert (priorities["a.edf"], priorities["b.edf"]) == (Priority.LOW, Priority.NORMAL)
    run_jobs()
    assert not StoredTrends.objects.filter(is_finished=False).exists()


def test_trends_that_failed_were_lost_or_are_outdated_are_computed_again(
    team, inbox, reader, api, run_jobs, django_capture_on_commit_callbacks
):
    write_recording(inbox / "p1/a.edf")
    study_from(inbox, team)
    path = trends_path("a.edf")

    def ask_again(state):
        assert reader("GET", path)["state"] == state
        with django_capture_on_commit_callbacks(execute=True):
            reader("POST", path)
        run_jobs()
        assert reader("GET", path)["columns"]["count"] == 10

    reader("POST", path)
    api("POST", f"/jobs/{StoredTrends.objects.get().job_id}/cancel")
    ask_again("failed")
    storage.store.delete_prefix(StoredTrends.objects.get().object_prefix)
    ask_again("missing")
    earlier = StoredTrends.objects.get().object_key
    Recording.objects.update(content_key="as after a change of unit")
    ask_again("missing")
    assert not storage.store.exists(earlier)
