"""Adapting a version to one of a team's patients, or to a whole study."""

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from pydantic import TypeAdapter

from ictal.errors import InputError
from ictal.models.adaptation import check_adaptable
from ictal.models.card import Purpose
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs import services as jobs
from ictalab.registry.access import open_version, require_usable
from ictalab.registry.lessons import Lessons, lessons_of
from ictalab.registry.models import Version
from ictalab.registry.suitability import problems_with, refuse_if_all
from ictalab.registry.versions import next_version
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Patient, Study


def adaptable_patients(study: Study, *, from_verdicts: bool = False) -> QuerySet[Patient]:
    """Those with something to learn from. Their seizures are counted as ``n_seizures``."""
    used = Q(recordings__is_ready=True) & (
        Q() if from_verdicts else Q(recordings__is_labelled=True)
    )
    patients = study.patients.annotate(n_seizures=Count("recordings__seizures", filter=used))
    wanted = Q(n_seizures__gt=0)
    if from_verdicts:
        rejected = Q(verdicts__decision="rejected", verdicts__withdrawn_at=None)
        own = ready_recordings(study).filter(patient=OuterRef("pk"))
        wanted |= Q(Exists(own.filter(Q(is_labelled=True) | rejected)))
    return patients.filter(wanted).order_by("code")


def lessons_for(version: Version, study: Study, patient: Patient | None = None) -> Lessons:
    recordings = ready_recordings(study)
    if patient:
        recordings = recordings.filter(patient=patient)
    return lessons_of(list(recordings), from_verdicts=version.card.learns_from_verdicts)


@transaction.atomic
def start_adaptation(
    *,
    user: User | None,
    version: Version,
    name: str,
    patient: Patient | None = None,
    study: Study | None = None,
    purpose: str = "",
) -> Version:
    """Queue the next version of the team's model of this name.

    It is for the patient alone or, with only a study, learns from all that study's patients.
    """
    if (study := study or (patient.study if patient else None)) is None:
        raise InputError("Name the patient or the study to adapt the model to.")
    require(user, study.team, Ability.RESEARCH)
    if patient and patient.study_id != study.pk:
        raise InputError("The patient belongs to another study.")
    model = open_version(require_usable(study.team, version.pk))
    check_adaptable(model)
    recordings = checked_lessons(version, study, patient).recordings
    refuse_if_all(problems_with(model, recordings), recordings)
    purpose = TypeAdapter(Purpose).validate_python(purpose.strip())
    adapted = next_version(user, study.team, name)
    if adapted.model == version.model:
        raise InputError(
            f"{version.model} is for all patients. Give the adapted model a name of its own."
        )
    adapted.parent = version
    adapted.is_synthetic = version.is_synthetic or study.is_synthetic
    subject = {"patient_id": str(patient.pk)} if patient else {"study_id": str(study.pk)}
    adapted.job = jobs.enqueue(
        team=study.team,
        user=user,
        kind="registry.adapt",
        title=f"Adapt {adapted}",
        arguments={"version_id": str(adapted.pk), "purpose": purpose, **subject},
        page=adapted.get_absolute_url(),
    )
    adapted.save()
    return adapted


def checked_lessons(version: Version, study: Study, patient: Patient | None) -> Lessons:
    """Raises ``InputError`` if the version has nothing to learn there."""
    from_verdicts = version.card.learns_from_verdicts
    if not (patient or from_verdicts):
        raise InputError(f"{version} can be adapted to one patient only. Choose the patient.")
    lessons = lessons_for(version, study, patient)
    if from_verdicts and not lessons.cases:
        raise InputError(
            f"{patient or study} has no marked seizure, rejected detection or reviewed recording. "
            "Give some verdicts first."
        )
    if not from_verdicts and not lessons.n_seizures:
        reason = f"{patient} has no seizure in a labelled recording. Finish a review of one first."
        raise InputError(" ".join([reason, *lessons.notices]))
    return lessons
