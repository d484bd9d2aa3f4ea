"""What users say about a patient: the code, the person, the focus and the recordings' order."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from uuid import UUID

from django.db import transaction
from django.db.models import Q

from ictal.errors import InputError
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import privacy
from ictalab.studies.electrodes import electrodes_in
from ictalab.studies.inbox import ability_to_sort
from ictalab.studies.models import Patient, Recording, Study
from ictalab.studies.recordings import erase, erase_label_files
from ictalab.studies.services import checked_name, lock_study

_ARBITRARY_START = datetime(2000, 1, 1)


def checked_code(code: str, identity_digests: Sequence[str] = ()) -> str:
    code = checked_name(code, "patient's code", 60)
    if "/" in code or "\\" in code or not code.strip("."):
        raise InputError("A patient's code must not hold a slash, or be only dots.")
    if privacy.Scrubber(identity_digests).finds(code):
        raise InputError(
            "A patient's code must not hold the name, id or birth date in a recording's header."
        )
    return code


def patient_with_code(study: Study, code: str) -> Patient:
    """The patient of that code in any letter case, created if there is none. Lock the study."""
    return study.patients.filter(code__iexact=code).first() or study.patients.create(code=code)


@transaction.atomic
def reserve_codes(study: Study, count: int) -> list[str]:
    """Codes that no patient has, and that no other call will ever return."""
    locked = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    taken = {code.lower() for code in study.patients.values_list("code", flat=True)}
    codes: list[str] = []
    while len(codes) < count:
        locked.last_patient_number += 1
        if (code := f"P{locked.last_patient_number:04}").lower() not in taken:
            codes.append(code)
    locked.save(update_fields=["last_patient_number"])
    return codes


@transaction.atomic
def change_patient(
    *,
    user: User | None,
    patient: Patient,
    code: str,
    same_person_as: Patient | None,
    focus: Sequence[str],
) -> None:
    require(user, patient.study.team, Ability.RESEARCH)
    lock_study(patient.study)
    recordings = list(patient.recordings.filter(is_ready=True))
    code = checked_code(code, [each for one in recordings for each in one.identity_digests])
    if patient.study.patients.filter(code__iexact=code).exclude(pk=patient.pk).exists():
        raise InputError(f"This study already has a patient “{code}”.")
    known = {*electrodes_in(recordings), *patient.focus}
    if unknown := [name for name in focus if name not in known]:
        raise InputError(f"No recording of this patient has the electrode “{unknown[0]}”.")
    patient.code, patient.focus = code, sorted(set(focus))
    patient.save(update_fields=["code", "focus"])
    if same_person_as:
        join(patient, same_person_as)
    else:
        patient.same_person_as = None
        patient.save(update_fields=["same_person_as"])


def join(patient: Patient, other: Patient) -> None:
    """Make a patient, and those who are the same person as that patient, one with another."""
    if other.study_id != patient.study_id or other.pk == patient.pk:
        raise InputError("Choose another patient of this study as the same person.")
    other.refresh_from_db()
    if other.person.pk != patient.pk:
        joined = Patient.objects.filter(Q(pk=patient.pk) | Q(same_person_as=patient))
        joined.update(same_person_as=other.person)
        patient.same_person_as = other.person


def in_order(patient: Patient) -> list[Recording]:
    """Earliest first; those that have no place yet come last."""
    recordings = patient.recordings.filter(is_ready=True).prefetch_related("seizures")
    return sorted(recordings, key=lambda one: (one.start_for_ordering or datetime.max, one.name))


@transaction.atomic
def order_recordings(*, user: User | None, patient: Patient, order: Sequence[UUID]) -> None:
    """Give each recording of unknown start a place among the patient's others."""
    require(user, patient.study.team, Ability.RESEARCH)
    by_id = patient.recordings.filter(is_ready=True).in_bulk()
    if sorted(order) != sorted(by_id):
        raise InputError("The order must name each of the patient's recordings once.")
    recordings = [by_id[pk] for pk in order]
    dated = [(index, one.start) for index, one in enumerate(recordings) if one.start]
    for (first, earlier), (second, later) in pairwise(dated):
        if later < earlier:
            raise InputError(
                f"By their headers, {recordings[second]} was recorded before {recordings[first]}."
            )
    for (first, earliest), (second, latest) in pairwise(
        [(-1, None), *dated, (len(recordings), None)]
    ):
        before = recordings[first].span_s if earliest else 0
        _place(recordings[first + 1 : second], earliest, before, latest)
    Recording.objects.bulk_update(recordings, ["placed_at"], batch_size=500)


def _place(
    recordings: list[Recording], earliest: datetime | None, before_s: float, latest: datetime | None
) -> None:
    """One after another, a day apart so that none seems to continue the last; closer if need be."""
    day_s = 86_400
    steps = [span_s + day_s for span_s in (before_s, *(one.span_s for one in recordings))]
    if earliest and latest:
        squeeze = min(1.0, (latest - earliest).total_seconds() / sum(steps))
        steps = [step * squeeze for step in steps]
    moment = earliest or (latest - timedelta(seconds=sum(steps)) if latest else _ARBITRARY_START)
    for recording, step in zip(recordings, steps, strict=False):
        moment += timedelta(seconds=step)
        recording.placed_at = moment.replace(tzinfo=UTC)


@transaction.atomic
def move_recording(*, user: User | None, recording: Recording, name: str, code: str) -> None:
    """Rename a recording, or give it to another patient, who is created if need be."""
    study = recording.patient.study
    require(user, study.team, ability_to_sort(study))
    lock_study(study)
    name = checked_name(name, "recording's name", 200)
    if "/" in name or "\\" in name:
        raise InputError("A recording's name must not hold a slash.")
    if name != recording.name and privacy.Scrubber(recording.identity_digests).finds(name):
        raise InputError("A recording's name must not hold the name or id in its header.")
    patient = recording.patient
    if code != patient.code:
        patient = patient_with_code(study, checked_code(code, recording.identity_digests))
    if patient.recordings.filter(name__iexact=name).exclude(pk=recording.pk).exists():
        raise InputError(f"The patient “{patient}” already has a recording of that name.")
    former = recording.patient
    if patient != former:
        recording.placed_at = None
    recording.name, recording.patient = name, patient
    recording.save(update_fields=["name", "patient", "placed_at"])
    if study.is_inbox and not former.recordings.exists():
        study.label_files.filter(patient=former).update(patient=patient)
        _remove(former)


@transaction.atomic
def delete_patient(*, user: User | None, patient: Patient) -> None:
    require(user, patient.study.team, Ability.RESEARCH)
    lock_study(patient.study)
    for recording in patient.recordings.all():
        erase(recording)
    erase_label_files(patient.study.label_files.filter(patient=patient))
    _remove(patient)


def _remove(patient: Patient) -> None:
    # Those who were one person through this patient stay one.
    others = Patient.objects.filter(same_person_as=patient)
    if heir := others.first():
        others.exclude(pk=heir.pk).update(same_person_as=heir)
        Patient.objects.filter(pk=heir.pk).update(shift_days=patient.shift_days)
    patient.delete()
