from collections import Counter
from datetime import timedelta
from importlib import import_module

import pytest
from botocore.exceptions import EndpointConnectionError
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from ictal.errors import InputError
from ictalab import storage
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs import endings, erasure, listing, runner, scheduler, services
from ictalab.jobs.kinds import find_follow_up, find_kind, follow_up, job_kind
from ictalab.jobs.models import Erasure, Job, State, Worker

PATIENT = "PLANTEDNAME"
calls = Counter()


@job_kind("test.work", clean_up=lambda **_: calls.update(["cleaned"]))
def work(context, fault="", name="result"):
    calls.update(["started"])
    if fault == "input":
        raise InputError("The band is past Nyquist.")
    if fault == "stopped":
        services.cancel(user=None, job=Job.objects.get(pk=context.job.pk))
    with context.finishing():
        Team.objects.create(name=name)
        if fault == "bug":
            raise KeyError(PATIENT)


@job_kind("test.whole", clean_up=lambda **_: calls.update(["cleaned whole"]))
def whole(context, faults):
    if not Team.objects.filter(name="part").exists():
        parts = [{"fault": fault, "name": "part"} for fault in faults]
        context.split("test.work", parts, message="In parts", until=0.8)


@job_kind("test.as_owner")
def as_owner(context):
    require(context.job.created_by, context.job.team, Ability.RESEARCH)


@follow_up("test.next")
def queue_next(job):
    services.enqueue(team=job.team, user=None, kind="test.training", title="Next", arguments={})
    if job.title == "refused":
        raise InputError("The team's storage is full.")
    if job.title == "store away":
        raise EndpointConnectionError(endpoint_url="the store")


@pytest.fixture
def queue(team):
    calls.clear()

    def enqueue(kind="test.work", **arguments):
        return services.enqueue(
            team=team, user=None, kind=kind, title="<b>Work</b>", arguments=arguments
        )

    return enqueue


def results():
    return Team.objects.filter(name="result").count()


def fresh(job):
    return Job.objects.get(pk=job.pk)


def test_a_job_claimed_twice_runs_once(queue):
    job = queue()
    first = runner.claim(job.pk)
    assert runner.claim(job.pk) is None
    runner.execute(first)
    assert runner.claim(job.pk) is None
    assert (fresh(job).state, results()) == (State.SUCCEEDED, 1)


def test_bad_input_fails_the_job_in_its_own_words(queue, run_jobs):
    job = queue(fault="input")
    run_jobs()
    assert (fresh(job).state, fresh(job).error) == (State.FAILED, "The band is past Nyquist.")
    assert calls["cleaned"] == 1


def test_a_bug_keeps_no_result_and_quotes_no_data(queue, run_jobs, caplog):
    job = queue(fault="bug")
    run_jobs()
    assert (fresh(job).state, results()) == (State.FAILED, 0)
    assert "KeyError" in fresh(job).error
    assert "KeyError" in caplog.text
    assert PATIENT not in fresh(job).error + caplog.text


def test_a_job_stopped_while_running_keeps_no_result(queue, run_jobs):
    job = queue(fault="stopped")
    run_jobs()
    assert (fresh(job).state, results()) == (State.CANCELLED, 0)


def test_a_job_stopped_in_the_queue_never_starts_until_tried_again(queue, run_jobs):
    job = queue()
    services.cancel(user=None, job=job)
    run_jobs()
    assert calls["started"] == 0
    services.retry(user=None, job=job)
    run_jobs()
    assert (fresh(job).state, results()) == (State.SUCCEEDED, 1)
    with pytest.raises(InputError, match="failed or was stopped"):
        services.retry(user=None, job=job)


def test_parts_fill_the_progress_bar_and_the_job_then_finishes(queue, run_jobs):
    job = queue("test.whole", faults=["", ""])
    runner.execute(runner.claim(job.pk))
    runner.execute(runner.claim(job.parts.first().pk))
    assert (fresh(job).state, fresh(job).progress) == (State.WAITING, 0.4)
    (shown,) = listing.Placed(Job.objects.filter(pk=job.pk))[:1]
    assert (shown.status, shown.message) == ("Waiting", "In parts: 1 of 2 parts done")
    run_jobs()
    assert (fresh(job).state, calls["started"]) == (State.SUCCEEDED, 2)


def test_a_failed_part_fails_the_job_and_stops_the_other_parts(queue, run_jobs):
    job = queue("test.whole", faults=["input", "input", "input"])
    run_jobs()
    assert (fresh(job).state, fresh(job).error) == (State.FAILED, "The band is past Nyquist.")
    assert (calls["started"], calls["cleaned whole"]) == (1, 1)


@pytest.mark.parametrize(
    ("title", "fault", "state", "n_next", "last_words"),
    [
        ("", "", State.SUCCEEDED, 1, "Finished."),
        ("", "input", State.FAILED, 0, "past Nyquist"),
        ("refused", "", State.SUCCEEDED, 0, "could not be started. The team's storage is full."),
        ("store away", "", State.QUEUED, 0, "The object store did not answer."),
    ],
)
def test_a_follow_up_is_queued_with_the_result_and_its_refusal_costs_none(
    people, submit, title, fault, state, n_next, last_words
):
    job = submit(people.researcher, "test.work", title=title, fault=fault)
    services.follow_with(job, "test.next")
    runner.execute(runner.claim(job.pk))
    assert (fresh(job).state, results()) == (state, state == State.SUCCEEDED)
    assert Job.objects.filter(title="Next").count() == n_next
    assert last_words in fresh(job).log[-1]["text"]


def test_a_job_in_parts_is_followed_up_once(queue, run_jobs):
    services.follow_with(queue("test.whole", faults=["", ""]), "test.next")
    run_jobs()
    assert Job.objects.get(title="Next").succeeded


def test_the_demonstrations_jobs_of_an_earlier_release_are_carried_over(team):
    for kind in ("demo.run", "demo.fit"):
        team.jobs.create(kind=kind)
    renaming = import_module("ictalab.jobs.migrations.0002_follow_up").Migration.operations[-1]
    with connection.cursor() as cursor:
        for statement in renaming.sql:
            cursor.execute(*statement)
    steps = {
        (find_kind(job.kind).run.__name__, find_follow_up(job.follow_up).__name__)
        for job in team.jobs.all()
    }
    assert steps == {("run_experiment", "register"), ("fit", "detect")}


def silence(job):
    context = runner.claim(job.pk)
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(minutes=5))
    scheduler.recover_jobs()
    return context


def test_a_silent_workers_job_runs_again_and_its_late_result_is_refused(queue, run_jobs):
    job = queue()
    given_up_on = silence(job)
    run_jobs()
    runner.execute(given_up_on)
    assert (fresh(job).state, results(), calls["cleaned"]) == (State.SUCCEEDED, 1, 0)


def test_a_job_that_keeps_killing_its_worker_fails(queue):
    job = queue()
    for _ in range(endings.MOST_INTERRUPTIONS):
        assert fresh(job).state == State.QUEUED
        silence(job)
    assert "stopped 3 times" in fresh(job).error


def test_queueing_works_while_the_broker_is_away(queue, django_capture_on_commit_callbacks):
    Worker.objects.create(name="idle", seen_at=timezone.now())
    with django_capture_on_commit_callbacks(execute=True) as calls_to_workers:
        jobs = [queue(), queue()]
    assert [fresh(job).state for job in jobs] == [State.QUEUED] * 2
    assert len(calls_to_workers) == 1


def test_an_erasure_that_was_missed_is_made_up_for(team):
    storage.put("teams/a/one", b"1")
    storage.put("teams/ab/two", b"2")
    erasure.erase_later("teams/a")
    Erasure.objects.update(created_at=timezone.now() - timedelta(minutes=5))
    erasure.erase_pending()
    assert list(storage.store.keys("")) == ["teams/ab/two"]
    assert not Erasure.objects.exists()


def test_an_erasure_that_keeps_failing_holds_up_no_other(team, monkeypatch):
    def delete_prefix(store, prefix):
        if prefix == "teams/stuck":
            raise PermissionError

    monkeypatch.setattr("ictalab.storage.folder.FolderStore.delete_prefix", delete_prefix)
    for minutes, prefix in ((9, "teams/stuck"), (8, "teams/other")):
        Erasure.objects.create(
            prefix=prefix, created_at=timezone.now() - timedelta(minutes=minutes)
        )
    scheduler.do_alone(erasure.erase_pending)
    assert [left.prefix for left in Erasure.objects.all()] == ["teams/stuck"]


@pytest.mark.parametrize("change", ["removed", "demoted"])
def test_a_job_whose_owner_has_lost_the_role_says_so(people, submit, run_jobs, change):
    job, memberships = submit(people.researcher, "test.as_owner"), people.researcher.memberships
    if change == "removed":
        memberships.all().delete()
    else:
        memberships.update(role="reader")
    run_jobs()
    assert "no longer has the role" in fresh(job).error


def test_a_job_is_seen_by_its_team_and_stopped_by_researchers(queue, people, client_of):
    job = queue()
    listed = client_of(people.reader).get(reverse("jobs:list")).text
    assert "&lt;b&gt;Work" in listed
    assert "No worker is running" in listed
    assert "Work&lt;" not in client_of(people.outsider).get(reverse("jobs:list")).text
    for url in (reverse("jobs:cancel", args=[job.pk]), f"/api/v1/jobs/{job.pk}/cancel"):
        assert client_of(people.outsider).post(url).status_code == 404
        assert client_of(people.reviewer).post(url).status_code == 403
    assert fresh(job).state == State.QUEUED
    stopped = client_of(people.researcher).post(f"/api/v1/jobs/{job.pk}/cancel")
    assert stopped.json()["state"] == "cancelled"
