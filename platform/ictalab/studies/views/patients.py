from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import patients
from ictalab.studies.access import study_context, visible_patient, visible_study
from ictalab.studies.forms import OrderForm, PatientForm
from ictalab.studies.overview import counted_patients
from ictalab.web.pages import Request, errors_into, page_of, submitted


def patient_list(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    context = {"page": page_of(request, counted_patients(study.patients.all()))}
    return render(
        request, "studies/patients.html", study_context(request.user, study, "patients") | context
    )


def detail(request: Request, patient_id: UUID) -> HttpResponse:
    patient = visible_patient(request.user, patient_id)
    if request.method == "POST":
        require(request.user, patient.study.team, Ability.RESEARCH)
    recordings = patients.in_order(patient)
    form = PatientForm(submitted(request), patient, recordings)
    if form.is_valid():
        with errors_into(form):
            patients.change_patient(user=request.user, patient=patient, **form.cleaned_data)
            messages.success(request, "The patient is saved.")
            return redirect(patient)
    context = {
        "patient": patient,
        "form": form,
        "rows": list(zip(recordings, OrderForm(None, recordings), strict=True)),
        "can_order": len(recordings) > 1 and any(one.start is None for one in recordings),
        "is_unordered": any(one.start_for_ordering is None for one in recordings),
        "also": patient.study.patients.filter(same_person_as=patient),
    }
    context |= study_context(request.user, patient.study, "patients")
    return render(request, "studies/patient.html", context)


@require_POST
def order(request: Request, patient_id: UUID) -> HttpResponse:
    patient = visible_patient(request.user, patient_id)
    require(request.user, patient.study.team, Ability.RESEARCH)
    form = OrderForm(request.POST, patients.in_order(patient))
    if not form.is_valid():
        raise InputError("Give each recording a position: 1 for the earliest, and so on.")
    patients.order_recordings(user=request.user, patient=patient, order=form.order())
    messages.success(request, "The order is saved.")
    return redirect(patient)


@require_POST
def delete(request: Request, patient_id: UUID) -> HttpResponse:
    patient = visible_patient(request.user, patient_id)
    patients.delete_patient(user=request.user, patient=patient)
    messages.success(request, f"{patient} is deleted, with all recordings.")
    return redirect("studies:patients", patient.study_id)
