"""Having recordings' trends computed."""

from collections.abc import Sequence

from django.db import transaction

from ictalab import storage
from ictalab.accounts.models import User
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import Job, Priority, State
from ictalab.studies.models import Recording, Study
from ictalab.studies.services import lock_study
from ictalab.trends.models import StoredTrends

# A database of excerpts would queue thousands of jobs for trends that take a moment when wanted.
SHORTEST_AHEAD_S = 600


@transaction.atomic
def compute_ahead(*, user: User | None, study: Study, recordings: Sequence[Recording]) -> None:
    """For new recordings. It waits behind the person's other jobs, their detection above all."""
    long = [one for one in recordings if one.duration_s >= SHORTEST_AHEAD_S]
    if job := request_trends(user=user, study=study, recordings=long):
        Job.objects.filter(pk=job.pk).update(priority=Priority.LOW)


@transaction.atomic
def request_trends(
    *, user: User | None, study: Study, recordings: Sequence[Recording]
) -> Job | None:
    """Queue those that are neither stored nor under way. Whoever may look at them may ask."""
    if not recordings:
        return None
    lock_study(study)
    rows = []
    for recording in Recording.objects.filter(pk__in=[one.pk for one in recordings]).select_related(
        "patient__study", "stored_trends__job"
    ):
        row = getattr(recording, "stored_trends", None)
        if row and _is_outdated(row):
            erase_later(row.object_prefix)
            row.delete()
            row = None
        row = row or study.stored_trends.create(
            recording=recording, content_key=recording.content_key
        )
        if not row.is_finished and not _is_under_way(row):
            rows.append(row)
    if not rows:
        return None
    ids = [str(row.pk) for row in rows]
    job = jobs.enqueue(
        team=study.team,
        user=user,
        kind="trends.compute" if len(ids) == 1 else "trends.compute_each",
        title="Trends of a recording" if len(ids) == 1 else f"Trends of {len(ids):,} recordings",
        arguments={"trends_id": ids[0]} if len(ids) == 1 else {"trends_ids": ids},
        page=study.get_absolute_url(),
    )
    StoredTrends.objects.filter(pk__in=ids).update(job=job)
    return job


def own_job(row: StoredTrends) -> Job | None:
    """Of a job for many recordings, the part that is for this one, once there is one."""
    if row.job and row.job.state == State.WAITING:
        return row.job.parts.filter(arguments__trends_id=str(row.pk)).first() or row.job
    return row.job


def _is_outdated(row: StoredTrends) -> bool:
    is_lost = row.is_finished and not row.problem and not storage.store.exists(row.object_key)
    return is_lost or row.content_key != row.recording.content_key


def _is_under_way(row: StoredTrends) -> bool:
    """Someone who looks at a recording does not wait for all those that came with it."""
    job = own_job(row)
    if job is None or not job.is_active:
        return False
    return job.state == State.RUNNING or job.priority != Priority.LOW
