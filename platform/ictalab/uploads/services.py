"""Confirming, ending and discarding uploads."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models.functions import Now
from django.http import Http404
from django.utils import timezone

from ictal import limits
from ictal.convert.columns import checked_names
from ictal.errors import InputError
from ictal.read import VOLTAGE_UNITS
from ictalab.accounts.models import User
from ictalab.accounts.permissions import require
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import ACTIVE
from ictalab.studies.arrivals import Arrival
from ictalab.studies.patients import checked_code
from ictalab.uploads.models import Entry, EntryFingerprint, Stage, Upload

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
        page=upload.page,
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
    unit: str = "",
    channel_names: Sequence[str] = (),
    review_labels: bool = False,
) -> None:
    """Queue the recordings to be added.

    Parameters
    ----------
    patients : The patient's code for each entry that is to be added; by default, all as grouped.
    rate_hz, unit, channel_names : For the texts and arrays that do not state them.
    review_labels : Save no seizures yet: every label file waits for its preview.
    """
    require(user, upload.study.team, upload.ability)
    lock(upload)
    if upload.stage != Stage.REVIEW:
        raise InputError("This upload is not waiting to be confirmed.")
    choose_entries(upload, patients, rate_hz, unit, channel_names, review_labels)
    start_job(user, upload, Stage.ADDING, "uploads.add", "Add recordings")


def choose_entries(
    upload: Upload,
    patients: Mapping[UUID, str] | None = None,
    rate_hz: float | None = None,
    unit: str = "",
    channel_names: Sequence[str] = (),
    review_labels: bool = False,
) -> None:
    """Mark the entries that are to be read. The caller saves the upload."""
    entries = {entry.pk: entry for entry in upload.entries.all() if entry.arrival.can_be_added}
    if patients is None:
        patients = {pk: entry.arrival.patient for pk, entry in entries.items()}
        # An array that nothing was said of may be no recording, and must not hold up the others.
        for pk, entry in entries.items():
            arrival = entry.arrival
            is_asked_for = unit or channel_names or (arrival.lacks == ["rate"] and rate_hz)
            if arrival.is_array and arrival.needs_rate and not is_asked_for and len(patients) > 1:
                arrival.problem = arrival.what_it_lacks
                entry.keep_arrival()
                del patients[pk]
    if patients.keys() - entries.keys():
        raise InputError("Choose only recordings of this upload that can be added.")
    if review_labels:
        upload.remarks.hold_labels()
    if not patients and not any(labels.waits for labels in upload.remarks.label_files):
        raise InputError("No recording is chosen, so there is nothing to add.")
    became = defaultdict(set)
    for pk, code in patients.items():
        entry, arrival = entries[pk], entries[pk].arrival
        suggested, arrival.patient = arrival.patient, checked_code(code, arrival.identity)
        became[suggested].add(arrival.patient)
        _complete(arrival, rate_hz, unit, channel_names)
        if review_labels:
            arrival.seizures = None
        entry.is_pending = True
        entry.keep_arrival()
    Entry.objects.bulk_update(entries.values(), ["stored_arrival", "is_pending"], batch_size=500)
    follow_codes(upload, became)


def _complete(
    arrival: Arrival, rate_hz: float | None, unit: str, channel_names: Sequence[str]
) -> None:
    if "rate" in arrival.open_details:
        arrival.rate_hz = _checked_rate(
            rate_hz, "Arrays" if arrival.is_array else "Text recordings"
        )
    if "unit" in arrival.open_details:
        if unit not in VOLTAGE_UNITS:
            raise InputError(f"{arrival.name} states no unit: give {', '.join(VOLTAGE_UNITS)}.")
        arrival.unit = unit
    if "channel names" in arrival.open_details:
        try:
            arrival.channel_names = checked_names(channel_names, arrival.n_channels)
        except InputError as error:
            raise InputError(f"{arrival.name}: {error}") from None


def _checked_rate(rate_hz: float | None, what: str) -> float:
    if rate_hz is None:
        raise InputError(f"{what} state no sampling rate: give it in Hz.")
    if not 0.01 <= rate_hz <= limits.MAX_RATE_HZ:
        raise InputError(f"The sampling rate must be from 0.01 to {limits.MAX_RATE_HZ:,} Hz.")
    return rate_hz


def follow_codes(upload: Upload, became: dict[str, set[str]]) -> None:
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
    EntryFingerprint.objects.filter(entry__upload=upload).delete()
    entries = list(upload.entries.all())
    for entry in entries:
        entry.arrival.paths, entry.arrival.identity, entry.arrival.channel_names = [], [], []
        entry.arrival.grouped_as = ""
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
    require(user, upload.study.team, upload.ability)
    if upload.job:  # First, as a job that finishes locks itself before its upload.
        upload.job.delete()
    erase_later(upload.object_prefix)
    upload.delete()


def discard_abandoned() -> None:
    idle = Upload.objects.filter(touched_at__lt=Now() - ABANDONED_AFTER)
    for upload in idle.exclude(job__state__in=ACTIVE)[:100]:
        discard_upload(user=None, upload=upload)
