"""Adapting a version to one of a team's patients."""

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from pydantic import TypeAdapter

from ictal.errors import InputError
from ictal.models.adaptation import check_adaptable
from ictal.models.card import Purpose
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs import services as jobs
from ictalab.registry.access import open_version, require_usable
from ictalab.registry.models import Version
from ictalab.registry.suitability import problems_with, refuse_if_all
from ictalab.registry.versions import next_version
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Patient, Recording, Study


def adaptable_patients(study: Study) -> QuerySet[Patient]:
    """Those with seizures in labelled recordings, counted as ``n_seizures``."""
    labelled = Q(recordings__is_ready=True, recordings__is_labelled=True)
    counted = study.patients.annotate(n_seizures=Count("recordings__seizures", filter=labelled))
    return counted.filter(n_seizures__gt=0).order_by("code")


def reviewed_recordings(patient: Patient) -> list[Recording]:
    return list(ready_recordings(patient.study).filter(patient=patient, is_labelled=True))


@transaction.atomic
def start_adaptation(
    *, user: User | None, version: Version, patient: Patient, name: str, purpose: str = ""
) -> Version:
    """Queue the next version of the team's model of this name, meant for this patient alone."""
    team = patient.study.team
    require(user, team, Ability.RESEARCH)
    model = open_version(require_usable(team, version.pk))
    check_adaptable(model)
    if not adaptable_patients(patient.study).filter(pk=patient.pk).exists():
        raise InputError(
            f"{patient} has no seizure in a labelled recording. Finish a review of one first."
        )
    recordings = reviewed_recordings(patient)
    refuse_if_all(problems_with(model, recordings), recordings)
    purpose = TypeAdapter(Purpose).validate_python(purpose.strip())
    adapted = next_version(user, team, name)
    if adapted.model == version.model:
        raise InputError(
            f"{version.model} is for all patients. Give this patient's model a name of its own."
        )
    adapted.parent = version
    adapted.is_synthetic = version.is_synthetic or patient.study.is_synthetic
    adapted.job = jobs.enqueue(
        team=team,
        user=user,
        kind="registry.adapt",
        title=f"Adapt {adapted}",
        arguments={
            "version_id": str(adapted.pk),
            "patient_id": str(patient.pk),
            "purpose": purpose,
        },
        page=adapted.get_absolute_url(),
    )
    adapted.save()
    return adapted
