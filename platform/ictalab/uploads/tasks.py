from django.utils import timezone

from ictal.errors import InputError
from ictal.progress import portion
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.studies import intake
from ictalab.studies.privacy import Scrubber
from ictalab.studies.survey import survey
from ictalab.uploads import services
from ictalab.uploads.archives import unpack_archives
from ictalab.uploads.chunks import files_of
from ictalab.uploads.models import Entry, Stage, Upload

chore(every_s=600)(services.discard_abandoned)


def _upload(upload_id: str) -> Upload:
    return Upload.objects.select_related("study__team").get(pk=upload_id)


@job_kind("uploads.check", express=True)
def check(context: JobContext, upload_id: str) -> None:
    upload = _upload(upload_id)
    skipped = unpack_archives(upload, portion(context.progress, 0, 0.3))
    files = {path: source for path, source in files_of(upload).items() if path not in skipped}
    found, remarks = survey(
        upload.study,
        files,
        refused={path: source.file.problem for path, source in files.items()},
        skipped=skipped,
        progress=portion(context.progress, 0.3, 1),
    )
    with context.finishing():
        Entry.objects.bulk_create(
            Entry(upload=upload, number=number, stored_arrival=arrival.model_dump(mode="json"))
            for number, arrival in enumerate(sorted(found, key=lambda a: (a.patient, a.name)))
        )
        upload.stored_remarks = remarks.model_dump(mode="json")
        upload.stage, upload.touched_at = Stage.REVIEW, timezone.now()
        upload.save()
        # A label file beside a recording that cannot be read is of no use by itself.
        lost = {arrival.paths[0] for arrival in found if arrival.problem}
        has_labels = any(one.waits and one.beside not in lost for one in remarks.label_files)
        if not has_labels and not any(arrival.can_be_added for arrival in found):
            services.close(upload)


@job_kind("uploads.add", express=True, needs_room=False)
def add(context: JobContext, upload_id: str) -> None:
    upload = _upload(upload_id)
    if pending := list(upload.entries.filter(is_pending=True).values_list("pk", flat=True)):
        parts = [{"entry_id": str(pk)} for pk in pending]
        context.split("uploads.read", parts, message="Reading the recordings", until=0.97)
    entries = upload.entries.select_related("recording__patient")
    added = {entry.arrival.paths[0]: entry.recording for entry in entries if entry.recording}
    waiting = [labels.path for labels in upload.remarks.label_files if labels.waits]
    with context.finishing():
        intake.settle(
            user=context.job.created_by,
            study=upload.study,
            remarks=upload.remarks,
            added=added,
            files=files_of(upload, waiting),
        )
        services.close(upload)


@job_kind("uploads.read")
def read(context: JobContext, entry_id: str) -> None:
    entry = Entry.objects.select_related("upload__study__team").get(pk=entry_id)
    arrival, study = entry.arrival, entry.upload.study
    try:
        entry.recording = intake.add_recording(
            user=context.job.created_by,
            study=study,
            arrival=arrival,
            files=files_of(entry.upload, arrival.paths),
            progress=context.progress,
        )
    except intake.Duplicate as duplicate:
        arrival.duplicate_of = duplicate.twin.path
    except InputError as error:  # The other recordings go on.
        arrival.problem = Scrubber(arrival.identity).message(str(error))
    entry.is_pending = False
    entry.keep_arrival()
    with context.finishing():
        entry.save(force_update=True)
