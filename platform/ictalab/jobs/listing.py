"""The queue as a team sees it. Nothing here depends on other teams' jobs."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db import connection
from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet, Window
from django.db.models.functions import RowNumber

from ictalab.accounts.models import User
from ictalab.jobs.models import ACTIVE, OWN_ORDER, Job, Scheduler, State, Worker

# People take turns, and a job that has started has used one. The same order as `under_way`.
_POSITIONS = """
    SELECT id, position FROM (
        SELECT id, row_number() OVER (PARTITION BY team_id ORDER BY turn, queued_at, id) AS position
        FROM (
            SELECT id, team_id, queued_at, started_at, row_number() OVER (
                PARTITION BY team_id, created_by_id
                ORDER BY started_at IS NULL, priority DESC, is_express DESC, queued_at, created_at
            ) AS turn
            FROM jobs_job
            WHERE state = ANY(%s) AND parent_id IS NULL AND team_id = ANY(%s)
        ) AS turns
        WHERE started_at IS NULL
    ) AS positions
    WHERE id = ANY(%s)
"""


def whole_jobs(user: User) -> QuerySet[Job]:
    return Job.objects.visible_to(user).filter(parent=None)


def under_way(jobs: QuerySet[Job]) -> QuerySet[Job]:
    """Those that have started, then the others in the order in which they are likely to."""
    return (
        jobs.filter(state__in=ACTIVE)
        .alias(waits=ExpressionWrapper(Q(started_at=None), BooleanField()))
        .alias(turn=Window(RowNumber(), ["team", "created_by"], ["waits", *OWN_ORDER]))
        .order_by("waits", "turn", "queued_at", "pk")
    )


def ended(jobs: QuerySet[Job]) -> QuerySet[Job]:
    return jobs.filter(finished_at__isnull=False).order_by("-finished_at")


def place(jobs: Collection[Job]) -> None:
    """Find where each job stands: its position in its team's queue, or whether its parts run."""
    if in_parts := [job for job in jobs if job.state == State.WAITING]:
        running = Job.objects.filter(parent__in=in_parts, state=State.RUNNING)
        busy = set(running.values_list("parent", flat=True))
        for job in in_parts:
            job.all_parts_wait = job.pk not in busy
    waiting = {job.pk: job for job in jobs if job.state == State.QUEUED and not job.started_at}
    if not waiting:
        return
    teams = list({job.team_id for job in waiting.values()})
    with connection.cursor() as cursor:
        cursor.execute(_POSITIONS, [list(map(str, ACTIVE)), teams, list(waiting)])
        for job_id, position in cursor.fetchall():
            waiting[job_id].position = position


@dataclass(frozen=True)
class Placed:
    """Jobs for a paginator. Only the page that is asked for is loaded, with its positions."""

    jobs: QuerySet[Job]

    def __len__(self) -> int:
        return self.jobs.count()

    def __getitem__(self, page: slice) -> list[Job]:
        ids = list(self.jobs.values_list("pk", flat=True)[page])
        rows = Job.objects.select_related("team", "created_by").defer("log", "arguments")
        found = rows.in_bulk(ids)
        place(found.values())
        return [found[pk] for pk in ids if pk in found]


def outage() -> str:
    """Why jobs may not be starting, in plain words; empty if all is well."""
    if not Worker.objects.alive().exists():
        return "No worker is running. Queued jobs are kept, and start as soon as one is back."
    reach_broker = list(Scheduler.objects.alive().values_list("reaches_broker", flat=True))
    if not reach_broker:
        return (
            "No scheduler is running. Jobs still start, but one that is interrupted may wait "
            "until a scheduler is back."
        )
    if not any(reach_broker):
        return (
            "The workers cannot be reached, as the broker does not answer. Queued jobs are kept, "
            "and start as soon as it is back."
        )
    return ""
