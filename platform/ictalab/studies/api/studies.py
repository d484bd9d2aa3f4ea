from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ictal.errors import InputError
from ictalab.accounts.models import Team
from ictalab.jobs.api import JobOut
from ictalab.studies import patients, recordings, services
from ictalab.studies.access import visible_patient, visible_study
from ictalab.studies.api.schemas import PatientOut, StudyOut, Text
from ictalab.studies.electrodes import lacks_in
from ictalab.studies.models import Patient, Study
from ictalab.studies.overview import counted_patients, counted_studies
from ictalab.web.pages import Request

router = Router()


class StudyIn(Schema):
    name: Text
    description: Text = ""


class NewStudyIn(StudyIn):
    team_id: UUID


class PatientIn(Schema):
    code: Text
    same_person_as_id: UUID | None = Field(None, description="Null removes the link.")
    focus: list[Text] = Field([], description="The electrodes in the seizure focus.")


class LackOut(Schema):
    electrodes: list[str] = Field(description="Those that most of the study's recordings have.")
    for_bipolar: list[str] = Field(description="Those that the 18 bipolar channels need.")
    recording_ids: list[UUID]

    @staticmethod
    def resolve_recording_ids(lack: Any) -> list[UUID]:
        return [recording.pk for recording in lack.recordings]


@router.get("/studies", response=list[StudyOut])
@paginate
def list_studies(request: Request) -> Any:
    return counted_studies(Study.objects.visible_to(request.user))


@router.post("/studies", response={201: StudyOut})
def create_study(request: Request, wanted: NewStudyIn) -> Any:
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=wanted.team_id)
    study = services.create_study(
        user=request.user, team=team, name=wanted.name, description=wanted.description
    )
    return Status(201, get_study(request, study.pk))


@router.get("/studies/{uuid:study_id}", response=StudyOut)
def get_study(request: Request, study_id: UUID) -> Study:
    return get_object_or_404(counted_studies(Study.objects.visible_to(request.user)), pk=study_id)


@router.put("/studies/{uuid:study_id}", response=StudyOut)
def change_study(request: Request, study_id: UUID, wanted: StudyIn) -> Study:
    """A description that is left out stays as it is."""
    study = get_study(request, study_id)
    values = {"description": study.description} | wanted.dict(exclude_unset=True)
    services.change_study(user=request.user, study=study, **values)
    return study


@router.delete("/studies/{uuid:study_id}", response={204: None})
def delete_study(request: Request, study_id: UUID) -> Any:
    """Delete a study with its recordings, features and runs. For administrators only."""
    services.delete_study(user=request.user, study=visible_study(request.user, study_id))
    return Status(204, None)


@router.post("/studies/{uuid:study_id}/erase-originals", response={202: JobOut})
def erase_originals(request: Request, study_id: UUID) -> Any:
    """Keep only de-identified copies of the study's recordings. For administrators only."""
    study = visible_study(request.user, study_id)
    return Status(202, recordings.erase_originals(user=request.user, study=study))


@router.get("/studies/{uuid:study_id}/missing-electrodes", response=list[LackOut])
@paginate
def list_missing_electrodes(request: Request, study_id: UUID) -> Any:
    """Which recordings lack which electrodes."""
    return lacks_in(visible_study(request.user, study_id))


@router.get("/studies/{uuid:study_id}/patients", response=list[PatientOut])
@paginate
def list_patients(request: Request, study_id: UUID) -> Any:
    return counted_patients(visible_study(request.user, study_id).patients.all())


@router.get("/patients/{uuid:patient_id}", response=PatientOut)
def get_patient(request: Request, patient_id: UUID) -> Patient:
    visible = Patient.objects.visible_to(request.user)
    return get_object_or_404(counted_patients(visible), pk=patient_id)


@router.put("/patients/{uuid:patient_id}", response=PatientOut)
def change_patient(request: Request, patient_id: UUID, wanted: PatientIn) -> Patient:
    """What is left out stays as it is."""
    patient, given = get_patient(request, patient_id), wanted.model_fields_set
    other = None if "same_person_as_id" in given else patient.same_person_as
    if wanted.same_person_as_id:
        other = patient.study.patients.filter(pk=wanted.same_person_as_id).first()
        if other is None:
            raise InputError("This study has no such other patient.")
    patients.change_patient(
        user=request.user,
        patient=patient,
        code=wanted.code,
        same_person_as=other,
        focus=wanted.focus if "focus" in given else patient.focus,
    )
    return patient


@router.get("/patients/{uuid:patient_id}/order", response=list[UUID])
def get_order(request: Request, patient_id: UUID) -> list[UUID]:
    """The patient's recordings, earliest first. Those that have no place yet come last."""
    return [one.pk for one in patients.in_order(visible_patient(request.user, patient_id))]


@router.put("/patients/{uuid:patient_id}/order", response=list[UUID])
def order_recordings(request: Request, patient_id: UUID, order: list[UUID]) -> list[UUID]:
    """Place recordings whose start is unknown: name all of the patient's, earliest first."""
    patient = visible_patient(request.user, patient_id)
    patients.order_recordings(user=request.user, patient=patient, order=order)
    return get_order(request, patient_id)


@router.delete("/patients/{uuid:patient_id}", response={204: None})
def delete_patient(request: Request, patient_id: UUID) -> Any:
    """Delete a patient with all recordings."""
    patients.delete_patient(user=request.user, patient=visible_patient(request.user, patient_id))
    return Status(204, None)
