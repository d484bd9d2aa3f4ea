import random
from contextlib import nullcontext

import psutil
import pytest

from ictal.errors import InputError
from ictalab import storage
from ictalab.demo import services as demo
from ictalab.jobs import memory, quotas, services
from ictalab.jobs.config import QueueConfig
from ictalab.jobs.models import Job, State
from tests.support.studies import files_in, write_recording


def used(team):
    return quotas.usage_of([team])[0].storage_used_bytes


def test_the_count_equals_what_the_store_holds(team, any_store):
    draw = random.Random(0)
    for _ in range(40):
        folder = f"{team.object_prefix}/{draw.choice(['a', 'ab', 'a/b', 'a_'])}"
        if draw.random() < 0.2:
            any_store.delete_prefix(folder)
        else:
            storage.put(f"{folder}/{draw.randrange(3)}", draw.randbytes(draw.randrange(999)))
    held = sum(len(storage.get(key)) for key in any_store.keys(team.object_prefix))
    assert used(team) == held > 0

    quotas.count_deleted(prefix=f"{team.object_prefix}/a")
    quotas.count_stored(key=f"{team.object_prefix}/gone", size=10**6)
    quotas.recount(team)
    assert used(team) == held


def test_a_full_team_queues_nothing_until_it_has_room(team, people, submit, run_jobs):
    waiting = submit(people.researcher)
    storage.put(f"{team.object_prefix}/old/object", bytes(2048))
    quotas.set_limits(team, storage_bytes=1024)
    with pytest.raises(InputError, match="storage is full: 2 KiB of 1 KiB"):
        submit(people.researcher)
    elsewhere = submit(people.outsider)
    run_jobs()
    assert Job.objects.get(pk=elsewhere.pk).succeeded
    assert "storage is full" in Job.objects.get(pk=waiting.pk).error
    with pytest.raises(InputError, match="storage is full"):
        services.retry(user=None, job=waiting)

    storage.store.delete_prefix(f"{team.object_prefix}/old")
    services.retry(user=None, job=waiting)
    run_jobs()
    assert Job.objects.get(pk=waiting.pk).succeeded


def test_an_upload_that_cannot_fit_is_refused_before_it_is_sent(team, api, empty_study):
    quotas.set_limits(team, storage_bytes=3 * 2**20)
    files = {"files": [{"path": "a.edf", "size": 2 * 2**20}]}
    refusal = api("POST", f"/studies/{empty_study.pk}/uploads", files, status=400)
    assert "This needs 4 MiB" in refusal["detail"]
    assert not empty_study.uploads.exists()


def test_an_upload_that_meets_the_limit_later_is_kept(team, api, empty_study, inbox, run_jobs):
    for seed in range(2):
        write_recording(inbox / "p1" / f"{seed}.edf", seed=seed)
    upload = api.send(empty_study, files_in(inbox))
    run_jobs()
    quotas.set_limits(team, storage_bytes=used(team) + 1)
    api("POST", f"{upload}/confirm", {})
    run_jobs()
    job = api("GET", upload)["job"]
    assert (job["state"], "storage is full" in job["error"]) == (State.FAILED, True)

    quotas.set_limits(team, storage_bytes=None)
    api("POST", f"/jobs/{job['id']}/retry")
    run_jobs()
    assert empty_study.patients.get().recordings.filter(is_ready=True).count() == 2


def test_a_demonstration_that_cannot_fit_stores_nothing(team, api):
    quotas.set_limits(team, storage_bytes=2**20)
    assert "storage" in api("POST", f"/teams/{team.pk}/demonstration", status=400)["detail"]
    assert list(storage.store.keys("teams")) == []


def test_a_demonstration_that_fails_leaves_no_uncounted_object(
    team, monkeypatch, django_capture_on_commit_callbacks
):
    def fail_halfway(study, **_):
        storage.put(f"{study.object_prefix}/recording", b"samples")
        raise OSError("No space left on device")

    monkeypatch.setattr(demo, "_write_recordings", lambda folder: None)
    monkeypatch.setattr(demo, "import_folder", fail_halfway)
    with django_capture_on_commit_callbacks(execute=True), pytest.raises(OSError, match="No space"):
        demo.create_demonstration(user=None, team=team)
    assert (list(storage.store.keys("teams")), team.studies.count()) == ([], 0)


@pytest.fixture
def limits(ictalab, monkeypatch):
    """The command, on the test's own database."""
    monkeypatch.setattr("ictalab.cli.limits.installation", nullcontext)
    return lambda *arguments: ictalab("limits", *arguments)


def test_the_operator_sets_limits_and_the_team_sees_them(team, people, limits, api, client_of):
    storage.put(f"{team.object_prefix}/object", bytes(1024))
    assert limits("--team", "neurology", "--running-jobs", 3, "--storage", "1.5GiB").status == 0
    assert "1 KiB of 1.5 GiB" in client_of(people.reader).get("/jobs/").text
    assert limits("--team", team.pk, "--storage", "none").status == 0
    assert api("GET", f"/teams/{team.pk}/limits") == {
        "running_jobs_limit": 3,
        "storage_limit_bytes": None,
        "storage_used_bytes": 1024,
    }
    assert "Elsewhere: storage 0 bytes, no limit; jobs at once: no limit" in limits().out
    assert client_of(people.outsider).get(f"/api/v1/teams/{team.pk}/limits").status_code == 404


@pytest.mark.parametrize(
    "arguments",
    [
        ("--team", "Neurology", "--storage", "500"),
        ("--team", "Neurology", "--storage", "1,5GB"),
        ("--team", "Neurology", "--running-jobs", "0"),
        ("--team", "Nowhere", "--running-jobs", "1"),
        ("--running-jobs", "1"),
    ],
)
def test_a_limit_that_is_unclear_is_refused(team, limits, arguments):
    outcome = limits(*arguments)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert not quotas.Limits.objects.exists()


@pytest.mark.parametrize(
    ("own_groups", "files", "limit_mb"),
    [
        ("0::/", {"memory.max": 400_000_000}, 300),
        ("0::/slice/unit", {"slice/unit/memory.max": "max", "slice/memory.max": 200_000_000}, 150),
        # A version 1 container is told its path on the host, and sees its own group as the root.
        ("5:cpu:/other\n4:memory:/docker/1f", {"memory/memory.limit_in_bytes": 400_000_000}, 300),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, None),
        (None, {}, None),
    ],
)
def test_a_jobs_memory_limit_follows_its_containers(
    tmp_path, monkeypatch, own_groups, files, limit_mb
):
    for name, content in (files | ({"own": own_groups} if own_groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_GROUPS", tmp_path / "own")
    of_the_machine = int(0.75 * psutil.virtual_memory().total / 1e6)
    assert QueueConfig().job_memory_limit_mb == (limit_mb or of_the_machine)
