"""Real workers, PostgreSQL, broker and S3 server, disturbed in the middle of a real experiment."""

from datetime import timedelta

import psutil
import pytest
import redis
from django.db import connection, transaction
from django.utils import timezone

from ictal.errors import InputError
from ictalab.embedded.supervisor import is_alive
from ictalab.jobs import listing, quotas, services, waking
from ictalab.jobs.models import Job, State, Worker
from tests.support.s3 import wait_for

A_PART, THE_RESULT = ".parquet", "evaluation.zip"


def log_of(job):
    return " ".join(text for _, text in Job.objects.get(pk=job.pk).log_lines)


def endless_job(lab):
    job = lab.queue("faults.endless")
    lab.until(job, lambda job: job.message.isdecimal(), "the computation to begin")
    return job, psutil.Process(int(job.message))


def temporary_files(lab):
    return list(lab.worker.folder.rglob("patient-data-*"))


def test_a_jobs_process_is_killed(lab):
    with lab.run_held_after(A_PART) as run:
        psutil.Process(run.pid).kill()
    lab.assert_unharmed(run)
    assert "Its worker stopped" in log_of(run.job)


def test_a_whole_worker_is_killed_and_another_takes_over(lab):
    name, long_ago = lab.cluster.wait_for_worker(lab.worker), timezone.now() - timedelta(days=1)

    def let_the_silence_last(job):
        # Repeated, as its last heartbeat may still be on its way.
        Worker.objects.filter(name=name).update(seen_at=long_ago)
        Job.objects.filter(worker=name, state=State.RUNNING).update(heartbeat_at=long_ago)
        return job.interruptions

    with lab.run_held_after(THE_RESULT) as run:
        family = psutil.Process(lab.worker.pid).children()
        lab.worker.kill()
        wait_for(lambda: not any(map(is_alive, family)), "its processes to die with it")
    lab.worker = lab.cluster.start_worker("second")
    lab.until(run.job, let_the_silence_last, "the scheduler to notice")
    lab.cluster.wait_for_worker(lab.worker)
    lab.assert_unharmed(run)
    assert run.job.interruptions == 1


def test_the_broker_is_killed_and_comes_back_empty(lab):
    with lab.run_held_after(A_PART) as run:
        lab.cluster.kill_broker()
        lab.cluster.stop("broker")
    try:
        lab.assert_unharmed(run)
        wait_for(lambda: "broker does not answer" in listing.outage(), "the page to say so")
        queued_meanwhile = lab.start_run()
    finally:
        lab.cluster.start("broker")
    lab.assert_unharmed(queued_meanwhile)


@pytest.mark.parametrize("moment", [A_PART, THE_RESULT])
def test_postgresql_is_restarted(lab, moment):
    def complaints():
        return lab.cluster.logs.count("The database does not answer")

    with lab.run_held_after(moment) as run:
        connection.close()
        lab.cluster.stop("database")
        earlier = complaints()
    try:
        wait_for(lambda: complaints() > earlier, "the worker to miss the database")
    finally:
        lab.cluster.start("database")
    lab.assert_unharmed(run)
    assert ("database did not answer" in log_of(run.job)) == (moment == A_PART)
    assert run.job.interruptions == 0


def test_the_object_store_is_away_for_a_while(lab):
    with lab.run_held_after(THE_RESULT) as run:
        lab.cluster.stop("store")
    try:
        lab.until(run.job, lambda job: job.retries, "a retry")
    finally:
        lab.cluster.start("store")
    lab.assert_unharmed(run)
    assert "object store did not answer" in log_of(run.job)


def test_every_message_is_delivered_several_times(lab):
    name = lab.cluster.wait_for_worker(lab.worker)
    worker = psutil.Process(lab.worker.pid)
    with redis.Redis(unix_socket_path=str(lab.cluster.folders["broker"].broker_socket)) as broker:
        worker.suspend()
        try:
            waking.call([name] * 2)
            message = broker.lindex(waking.queue_of(name), 0)
        finally:
            worker.resume()
        run = lab.start_run()

        def deliver_again(job):
            broker.lpush(waking.queue_of(name), message, message)
            return not job.is_active

        lab.until(run.job, deliver_again, "the job to end")
        wait_for(lambda: not broker.llen(waking.queue_of(name)), "the copies to be taken")
    lab.assert_unharmed(run)
    # One turn queues the features, one the folds, and one puts them together.
    assert (run.job.attempt, {part.attempt for part in run.job.parts.all()}) == (3, {1})


def test_the_teams_storage_fills_up(lab):
    try:
        with lab.run_held_after(A_PART) as run:
            used = quotas.usage_of([lab.team])[0].storage_used_bytes
            quotas.set_limits(lab.team, storage_bytes=used)
        assert "storage is full" in lab.ended(run.job).error
        with pytest.raises(InputError, match="storage is full"):
            services.retry(user=lab.researcher, job=run.job)
    finally:
        quotas.set_limits(lab.team, storage_bytes=None)
    services.retry(user=lab.researcher, job=run.job)
    lab.assert_unharmed(run, endings=("failed", "succeeded"))


def test_behind_long_training_and_200_jobs_an_upload_and_a_colleague_go_first(lab):
    training, process = endless_job(lab)
    with transaction.atomic():
        sweep = [lab.queue("faults.brief").pk for _ in range(200)]
    single = lab.queue("faults.brief", lab.colleague)
    assert lab.ended(lab.queue("faults.express")).succeeded
    beat = Job.objects.get(pk=training.pk).heartbeat_at
    lab.until(training, lambda job: job.heartbeat_at > beat, "a heartbeat")
    assert (training.state, len(temporary_files(lab))) == (State.RUNNING, 1)

    services.cancel(user=lab.researcher, job=training)
    assert lab.ended(single).succeeded
    assert not Job.objects.filter(pk__in=sweep, started_at__lt=single.started_at).exists()
    Job.objects.filter(pk__in=sweep).delete()
    wait_for(lambda: not is_alive(process) and not temporary_files(lab), "Stop to end the process")
    assert lab.endings_of(training) == ["cancelled"]


def test_a_job_that_takes_too_much_memory_is_ended_and_not_retried(lab):
    job = lab.ended(lab.queue("faults.greedy", megabytes=450))
    assert ("memory limit of 400 MB" in job.error, job.attempt) == (True, 1)
    assert lab.ended(lab.queue("faults.brief")).succeeded


def test_a_worker_that_is_shut_down_hands_its_job_back_and_a_time_limit_ends_it(lab):
    """Last, as it leaves a worker with a very short time limit."""
    job, process = endless_job(lab)
    lab.worker.terminate()
    assert lab.worker.wait(120) == 0
    job.refresh_from_db()
    assert (job.state, job.interruptions, temporary_files(lab)) == (State.QUEUED, 0, [])
    wait_for(lambda: not is_alive(process), "its process to end")
    wait_for(lambda: "No worker is running" in listing.outage(), "the page to say so")

    lab.worker = lab.cluster.start_worker(lab.worker.folder.name, ICTALAB_JOB_TIME_LIMIT_S="1")
    lab.cluster.wait_for_worker(lab.worker)
    assert "time limit of 1 s" in lab.ended(job).error
    assert (lab.endings_of(job), job.can_retry) == (["failed"], True)
