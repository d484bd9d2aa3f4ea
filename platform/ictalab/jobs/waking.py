"""Telling workers to look at the queue. A message names no job, so losing one only delays work
until the scheduler's next round, and one too many does nothing."""

from django.conf import settings
from django.db import connection, transaction
from kombu.exceptions import KombuError
from redis import RedisError

from ictalab.celery import app
from ictalab.jobs.fairness import free_places, ready
from ictalab.jobs.models import Job, Lane, Worker

TASK_NAME = "ictalab.work"


def queue_of(worker: str) -> str:
    """Each worker has its own, or a busy one could swallow what an idle one should hear."""
    return f"ictalab.{worker}"


def wake_after_commit() -> None:
    # Once is enough for a sweep of 500.
    if not any(function is wake_workers for _, function, _ in connection.run_on_commit):
        transaction.on_commit(wake_workers, robust=True)


def wake_workers() -> None:
    """Send a message for each free place that a queued job could fill."""
    if not (workers := list(Worker.objects.alive())):
        return
    most = max(worker.shared_places for worker in workers)
    waiting = {lane: Job.objects.filter(ready(lane)).order_by()[:most].count() for lane in Lane}
    if not any(waiting.values()):
        return
    calls = [
        worker.name
        for worker in workers
        for lane, free in free_places(worker.name, worker.shared_places).items()
        for _ in range(min(free, waiting[lane]))
    ]
    if calls:
        call(calls)


def call(workers: list[str]) -> bool:
    """Send each a message, and return whether the broker answered."""
    try:
        with app.connection_for_write(settings.BROKER_URL) as broker:
            broker.ensure_connection(max_retries=0)
            for worker in workers:
                app.send_task(TASK_NAME, queue=queue_of(worker), connection=broker, retry=False)
    except (KombuError, RedisError, OSError):
        return False
    return True
