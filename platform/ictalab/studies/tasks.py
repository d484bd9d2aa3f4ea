from collections.abc import Callable
from uuid import UUID

from django.db.models import QuerySet

from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.jobs.models import State
from ictalab.studies import duplicates, intake, recordings
from ictalab.studies.models import Recording

chore(every_s=3600)(intake.withdraw_unfinished)
chore(every_s=3600)(duplicates.queue_fingerprinting)


def _for_each(
    context: JobContext, chosen: QuerySet[Recording], work: Callable[[Recording], None]
) -> None:
    ids = list(chosen.filter(is_ready=True).values_list("pk", flat=True))
    for number, pk in enumerate(ids):
        context.progress(number / len(ids), f"Recording {number + 1} of {len(ids)}")
        if recording := chosen.filter(pk=pk).first():  # It may have been deleted meanwhile.
            work(recording)


@job_kind("studies.assess", express=True, needs_room=False)
def assess(context: JobContext, recording_ids: list[str]) -> None:
    _for_each(context, Recording.objects.filter(pk__in=recording_ids), recordings.assess_again)


@job_kind("studies.erase_originals", express=True, needs_room=False)
def erase_originals(context: JobContext, study_id: str) -> None:
    _for_each(context, recordings.with_originals(UUID(study_id)), recordings.erase_original)


@job_kind("studies.find_duplicates", needs_room=False, quiet=True)
def find_duplicates(context: JobContext) -> None:
    if context.job.parts.exists() and not context.job.parts.exclude(state=State.SUCCEEDED).exists():
        return  # What is left could not be read.
    waiting = duplicates.not_fingerprinted().filter(patient__study__team=context.job.team_id)
    if parts := [{"recording_id": str(pk)} for pk in waiting.values_list("pk", flat=True)]:
        context.split("studies.fingerprint", parts, message="Comparing the samples", until=1)


@job_kind("studies.fingerprint", needs_room=False)
def fingerprint(context: JobContext, recording_id: str) -> None:
    if recording := duplicates.not_fingerprinted().filter(pk=recording_id).first():
        duplicates.fingerprint_stored(recording, context.progress)
