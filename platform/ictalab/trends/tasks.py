from ictal.errors import InputError
from ictal.signal import TrendStream
from ictal.signal.trend_files import write_trends
from ictalab import storage
from ictalab.jobs.context import JobContext
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.kinds import job_kind
from ictalab.studies.access import open_stored
from ictalab.studies.privacy import Scrubber
from ictalab.trends.models import StoredTrends


@job_kind("trends.compute_each", express=True, needs_room=False, quiet=True)
def compute_each(context: JobContext, trends_ids: list[str]) -> None:
    waiting = StoredTrends.objects.filter(pk__in=trends_ids, job=context.job, is_finished=False)
    if parts := [{"trends_id": str(pk)} for pk in waiting.values_list("pk", flat=True)]:
        context.split("trends.compute", parts, message="Computing the trends", until=1)


@job_kind("trends.compute", express=True, needs_room=False, quiet=True)
def compute(context: JobContext, trends_id: str) -> None:
    still_there = StoredTrends.objects.filter(pk=trends_id)
    # A later request may have taken it over.
    ours = still_there.filter(job=context.job.parent_id or context.job.pk, is_finished=False)
    if (row := ours.select_related("recording__patient__study").first()) is None:
        return
    problem, warnings = "", []
    try:
        trends = TrendStream(open_stored(row.recording), progress=context.progress)
        with storage.writing(row.object_key) as file:
            write_trends(file, trends.measured())
        warnings = list(trends.warnings)
    except InputError as error:
        problem = Scrubber(row.recording.identity_digests).message(str(error))
    except FileNotFoundError:
        if still_there.exists():
            raise
    with context.finishing():
        if not still_there.update(is_finished=True, problem=problem, warnings=warnings):
            erase_later(row.object_prefix)
