"""Confirming, ending and discarding uploads."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models.functions import Now
from django.http import Http404
from django.utils import timezone

from ictal import limits
from ictal.errors import InputError
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import ACTIVE
from ictalab.studies.patients import checked_code
from ictalab.uploads.models import Entry, Stage, Upload

ABANDONED_AFTER = timedelta(days=3)


def lock(upload: Upload) -> None:
    """Read the upload again, and keep others from changing it until the transaction ends."""
    try:
        upload.refresh_from_db(from_queryset=Upload.objects.select_for_update(no_key=True))
    except Upload.DoesNotExist:
        raise Http404 from None


def start_job(user: User | None, upload: Upload, stage: Stage, kind: str, title: str) -> None:
    earlier = upload.job
    upload.stage, upload.touched_at = stage, timezone.now()
    upload.job = jobs.enqueue(
        team=upload.study.team,
        user=user,
        kind=kind,
        title=f"{title}: {upload.study}",
        arguments={"upload_id": str(upload.pk)},
        page=upload.get_absolute_url(),
    )
    upload.save()
    if earlier:
        earlier.delete()


@transaction.atomic
def confirm_upload(
    *,
    user: User | None,
    upload: Upload,
    patients: Mapping[UUID, str] | None = None,
    rate_hz: float | None = None,
) -> None:
    """Queue the recordings to be added.

    Parameters
    ----------
    patients : The patient's code for each entry that is to be added; by default, all as grouped.
    rate_hz : For text recordings that state none.
    """
    require(user, upload.study.team, Ability.RESEARCH)
    lock(upload)
    if upload.stage != Stage.REVIEW:
        raise InputError("This upload is not waiting to be confirmed.")
    entries = {entry.pk: entry for entry in upload.entries.all() if entry.arrival.can_be_added}
    if patients is None:
        patients = {pk: entry.arrival.patient for pk, entry in entries.items()}
    if patients.keys() - entries.keys():
        raise InputError("Choose only recordings of this upload that can be added.")
    if not patients and not any(labels.waits for labels in upload.remarks.label_files):
        raise InputError("No recording is chosen, so there is nothing to add.")
    became = defaultdict(set)
    for pk, code in patients.items():
        entry, arrival = entries[pk], entries[pk].arrival
        suggested, arrival.patient = arrival.patient, checked_code(code, arrival.identity)
        became[suggested].add(arrival.patient)
        if arrival.needs_rate:
            arrival.rate_hz = _checked_rate(rate_hz)
        entry.is_pending = True
        entry.keep_arrival()
    Entry.objects.bulk_update(entries.values(), ["stored_arrival", "is_pending"], batch_size=500)
    _follow_codes(upload, became)
    start_job(user, upload, Stage.ADDING, "uploads.add", "Add recordings")


def _checked_rate(rate_hz: float | None) -> float:
    if rate_hz is None:
        raise InputError("Text recordings state no sampling rate: give it in Hz.")
    if not 0.01 <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(f"The sampling rate must be from 0.01 to {limits.MAX_RATE_HZ:,} Hz.")
    return rate_hz


def _follow_codes(upload: Upload, became: dict[str, set[str]]) -> None:
    """Let what was said of a suggested patient hold for the code that the user gave instead."""
    remarks = upload.remarks
    remarks.same_person = {
        code: min(became.get(other, {other}))
        for patient, other in remarks.same_person.items()
        for code in became.get(patient, {patient})
    }
    remarks.focus = {
        code: focus for patient, focus in remarks.focus.items() for code in became.get(patient, ())
    }
    for labels in remarks.label_files:
        codes = became.get(labels.patient, {labels.patient})
        labels.patient = min(codes) if len(codes) == 1 else ""
    upload.stored_remarks = remarks.model_dump(mode="json")


def close(upload: Upload) -> None:
    """Erase the files, and every path and digest, and leave the report."""
    erase_later(upload.object_prefix)
    upload.files.all().delete()
    entries = list(upload.entries.all())
    for entry in entries:
        entry.arrival.paths, entry.arrival.identity = [], []
        entry.keep_arrival()
    Entry.objects.bulk_update(entries, ["stored_arrival"], batch_size=500)
    for labels in upload.remarks.label_files:
        labels.path = labels.beside = ""
    upload.stored_remarks = upload.remarks.model_dump(mode="json")
    upload.n_failed = sum(bool(entry.arrival.problem) for entry in entries)
    upload.stage, upload.touched_at = Stage.DONE, timezone.now()
    upload.save()


@transaction.atomic
def discard_upload(*, user: User | None, upload: Upload) -> None:
    """Recordings that have been added already stay."""
    require(user, upload.study.team, Ability.RESEARCH)
    if upload.job:  # First, as a job that finishes locks itself before its upload.
        upload.job.delete()
    erase_later(upload.object_prefix)
    upload.delete()


def discard_abandoned() -> None:
    idle = Upload.objects.filter(touched_at__lt=Now() - ABANDONED_AFTER)
    for upload in idle.exclude(job__state__in=ACTIVE)[:100]:
        discard_upload(user=None, upload=upload)
