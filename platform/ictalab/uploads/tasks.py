from django.db import transaction
from django.utils import timezone

from ictal.datasets.duplicates import SampleFingerprint
from ictal.errors import InputError
from ictal.progress import portion
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.jobs.models import Job
from ictalab.studies import intake
from ictalab.studies.arrivals import Arrival
from ictalab.studies.models import Study
from ictalab.studies.privacy import Scrubber
from ictalab.studies.signals import screening_wanted
from ictalab.studies.survey import survey
from ictalab.uploads import direct, services
from ictalab.uploads.archives import unpack_archives
from ictalab.uploads.chunks import files_of
from ictalab.uploads.models import Entry, EntryFingerprint, Stage, Upload
from ictalab.uploads.suggestions import suggest_patients

chore(every_s=600)(services.discard_abandoned)


def _upload(upload_id: str) -> Upload:
    return Upload.objects.select_related("study__team").get(pk=upload_id)


@job_kind("uploads.check", express=True)
def check(context: JobContext, upload_id: str) -> None:
    upload = _upload(upload_id)
    found = _survey(context, upload)
    with context.finishing():
        _keep_entries(upload, found)
        _await_confirmation(upload, found)


@job_kind("uploads.check_and_add", express=True, ability=Ability.SCREEN)
def check_and_add(context: JobContext, upload_id: str) -> None:
    upload = _upload(upload_id)
    if upload.stage == Stage.CHECKING:
        found = _survey(context, upload)
        if not direct.assign_patients(upload, found):
            with context.finishing():
                _keep_entries(upload, found)
                _await_confirmation(upload, found)
                if upload.stage == Stage.DONE:  # A file that was here already is screened too.
                    _screen(context, upload)
            return
        with context.saving():
            _keep_entries(upload, found)
            services.choose_entries(upload)
            upload.stage = Stage.ADDING
            upload.save()
    add(context, upload_id)


def _survey(context: JobContext, upload: Upload) -> list[Arrival]:
    skipped = unpack_archives(upload, portion(context.progress, 0, 0.3))
    files = {path: source for path, source in files_of(upload).items() if path not in skipped}
    found, upload.remarks = survey(
        upload.study,
        files,
        refused={path: source.file.problem for path, source in files.items()},
        skipped=skipped,
        progress=portion(context.progress, 0.3, 1),
    )
    return found


def _keep_entries(upload: Upload, found: list[Arrival]) -> None:
    arrivals = sorted(found, key=lambda arrival: (arrival.patient, arrival.name))
    entries = Entry.objects.bulk_create(
        Entry(upload=upload, number=number, stored_arrival=arrival.model_dump(mode="json"))
        for number, arrival in enumerate(arrivals)
    )
    EntryFingerprint.objects.bulk_create(
        (
            EntryFingerprint(entry=entry, **arrival.fingerprint._asdict())
            for entry, arrival in zip(entries, arrivals, strict=True)
            if arrival.fingerprint and arrival.can_be_added
        ),
        batch_size=50,
    )
    upload.stored_remarks = upload.remarks.model_dump(mode="json")


def _await_confirmation(upload: Upload, found: list[Arrival]) -> None:
    upload.stage, upload.touched_at = Stage.REVIEW, timezone.now()
    upload.save()
    # A label file beside a recording that cannot be read is of no use by itself.
    lost = {arrival.paths[0] for arrival in found if arrival.problem}
    has_labels = any(one.waits and one.beside not in lost for one in upload.remarks.label_files)
    # Whoever drops a recording again wants to see it, whatever lies beside it.
    is_repeated = upload.is_direct and any(arrival.duplicate_of for arrival in found)
    if (is_repeated or not has_labels) and not any(arrival.can_be_added for arrival in found):
        services.close(upload)


@job_kind("uploads.add", express=True, needs_room=False, ability=Ability.SCREEN)
def add(context: JobContext, upload_id: str) -> None:
    upload = _upload(upload_id)
    require(context.job.created_by, upload.study.team, upload.ability)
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
        if upload.is_direct and upload.study.is_inbox and not upload.patient:
            suggest_patients(upload)
        services.close(upload)
        if upload.is_direct:
            _screen(context, upload)


def _screen(context: JobContext, upload: Upload) -> None:
    if not (recordings := direct.recordings_of(upload)):
        return
    try:
        with transaction.atomic():
            screening_wanted.send(
                Study, user=context.job.created_by, study=upload.study, recordings=recordings
            )
    except InputError as error:  # The recordings stay, and can be read without a model.
        upload.not_screened = str(error)
        upload.save(update_fields=["not_screened"])
    if not (upload.n_failed or upload.not_screened):  # The news is what the model finds.
        Job.objects.filter(pk=context.job.pk).update(is_seen=True, is_mailed=True)


@job_kind("uploads.read")
def read(context: JobContext, entry_id: str) -> None:
    entry = Entry.objects.select_related("upload__study__team").get(pk=entry_id)
    arrival, study = entry.arrival, entry.upload.study
    if kept := EntryFingerprint.objects.filter(entry=entry).first():
        arrival.fingerprint = SampleFingerprint(kept.hashes, kept.positions)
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
