"""Which faults are retried, and how; tests/faults has the real outages."""

import threading
from datetime import timedelta
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import pytest
from botocore.exceptions import ClientError, EndpointConnectionError
from django.db import OperationalError, connection
from django.utils import timezone

from ictal.errors import InputError
from ictalab.jobs import endings, runner, scheduler, services
from ictalab.jobs.config import QueueConfig
from ictalab.jobs.kinds import job_kind
from ictalab.jobs.models import Job, State


def s3_answer(status, code):
    answer = {"Error": {"Code": code}, "ResponseMetadata": {"HTTPStatusCode": status}}
    return ClientError(answer, "PutObject")


FAULTS = {
    "database": OperationalError(),
    "unreachable": EndpointConnectionError(endpoint_url="the store"),
    "busy": s3_answer(503, "SlowDown"),
    "denied": s3_answer(403, "AccessDenied"),
    "bucket full": s3_answer(507, "InsufficientStorage"),
    "input": InputError("The band is past Nyquist."),
}
cleaned = []


@job_kind("test.faulty", clean_up=lambda fault: cleaned.append(fault))
def faulty(context, fault):
    if fault == "disk full":
        Path("/dev/full").write_bytes(b"1")
    raise FAULTS[fault]


@pytest.mark.parametrize(
    ("fault", "attempts", "words"),
    [
        ("database", 8, "The database did not answer, in 8 tries"),
        ("unreachable", 8, "The object store did not answer"),
        ("busy", 8, "The object store did not answer"),
        ("denied", 1, "Something went wrong on the server"),
        ("bucket full", 1, "is full"),
        ("disk full", 1, "is full"),
        ("input", 1, "past Nyquist"),
    ],
)
def test_only_passing_faults_are_retried(people, submit, run_jobs, fault, attempts, words):
    job = submit(people.researcher, "test.faulty", fault=fault)
    run_jobs()
    job.refresh_from_db()
    assert (job.state, job.attempt) == (State.FAILED, attempts)
    assert words in job.error


def test_each_retry_waits_twice_as_long_and_lets_others_by(people, submit, settings):
    settings.QUEUE = QueueConfig(retry_delay_s=500)
    job = submit(people.researcher, "test.faulty", fault="busy")
    for least_s in (500, 1000, 2000):
        before = timezone.now()
        runner.execute(runner.claim(job.pk))
        job.refresh_from_db()
        assert before + timedelta(seconds=least_s) <= job.not_before
        assert job.not_before <= timezone.now() + timedelta(seconds=1.25 * least_s)
    assert (job.status, runner.claim_next("worker", 2)) == ("Retrying", None)
    other = submit(people.researcher)
    assert runner.claim_next("worker", 2).job == other
    Job.objects.filter(pk=job.pk).update(not_before=before)
    assert runner.claim_next("worker", 2).job == job


def test_a_stopped_job_is_cleaned_up_again_unless_it_was_retried(people, submit):
    stopped, retried = (submit(people.researcher, "test.faulty", fault=name) for name in "ab")
    for job in (stopped, retried):
        services.cancel(user=None, job=job)
    Job.objects.update(finished_at=timezone.now() - timedelta(minutes=5))
    services.retry(user=None, job=retried)
    cleaned.clear()
    endings.clean_up(retried)
    endings.clean_up_pending()
    endings.clean_up_pending()
    assert cleaned == ["a"]


def test_two_schedulers_never_do_one_chore_at_once(db):
    done = []

    def another_scheduler():
        scheduler.do_alone(chore)
        connection.close()

    def from_another_scheduler():
        thread = threading.Thread(target=another_scheduler)
        thread.start()
        thread.join()

    def chore():
        done.append(1)
        if len(done) == 1:
            from_another_scheduler()

    scheduler.do_alone(chore)
    assert len(done) == 1
    from_another_scheduler()
    assert len(done) == 2


def test_after_an_outage_workers_get_time_to_report_before_they_count_as_dead(monkeypatch):
    clock, looked_at = SimpleNamespace(now=1.0), []
    clock.monotonic, clock.sleep = lambda: clock.now, lambda _: setattr(clock, "now", clock.now + 1)
    monkeypatch.setattr(scheduler, "time", clock)
    monkeypatch.setattr(scheduler, "chores", lambda: {scheduler.recover_jobs: 2})
    monkeypatch.setattr(scheduler, "do_alone", lambda chore: looked_at.append(clock.now))
    monkeypatch.setattr(scheduler, "_report_in", lambda: not 10 <= clock.now < 100)
    list(islice(scheduler.ticks(), 109))
    assert looked_at == [7, 9, 106, 108]  # Three heartbeats after it first answers, and again.


@pytest.mark.parametrize(
    ("name", "value"),
    [("ICTALAB_RETRIES", "many"), ("ICTALAB_HEARTBEAT_S", "30"), ("ICTALAB_RETRY_DELAY_S", "nan")],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        QueueConfig.from_environment()
