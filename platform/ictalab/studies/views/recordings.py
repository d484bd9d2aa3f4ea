from uuid import UUID

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR, canonical_name, eeg_flags, missing_electrodes
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import patients, recordings, seizures
from ictalab.studies.access import study_context, visible_recording
from ictalab.studies.annotations import shown_annotations
from ictalab.studies.duplicates import named_duplicates
from ictalab.studies.forms import RecordingForm, SeizureForm, UnitForm, posted_count
from ictalab.studies.inbox import ability_to_sort
from ictalab.studies.models import Recording, Seizure
from ictalab.web.pages import Request, errors_into, page_of, submitted


def _signals(recording: Recording) -> list[dict[str, object]]:
    measured = {one["label"]: one for one in reversed(recording.quality.get("channels", []))}
    findings, labels = recording.quality.get("findings", []), recording.signal_labels
    return [
        signal
        | {
            "name": canonical_name(signal["label"], labels) if is_eeg else "",
            "has_no_unit": signal["label"] in recording.unknown_units,
            "quality": measured.get(signal["label"]),
            "faults": [one["kind"] for one in findings if signal["label"] in one["channels"]],
        }
        for signal, is_eeg in zip(recording.signals, eeg_flags(labels), strict=True)
    ]


def detail(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    study = recording.patient.study
    if request.method == "POST":
        require(request.user, study.team, ability_to_sort(study))
    form = RecordingForm(
        submitted(request), initial={"name": recording.name, "patient": recording.patient.code}
    )
    if form.is_valid():
        with errors_into(form):
            name, code = form.cleaned_data["name"], form.cleaned_data["patient"]
            patients.move_recording(user=request.user, recording=recording, name=name, code=code)
            messages.success(request, "The recording is saved.")
            return redirect(recording)
    prefetch_related_objects([recording], named_duplicates())
    page = page_of(request, shown_annotations(request.user, recording), 25)
    context = {
        "recording": recording,
        "form": form,
        "codes": study.patients.values_list("code", flat=True),
        # Counted before the marks are read, so no one confirms a change that they do not show.
        "n_changes": recording.label_changes.count(),
        "seizures": recording.seizures.select_related("author", "adjusted_by"),
        "seizure_form": SeizureForm(),
        "unit_form": UnitForm(initial={"unit": recording.unit or "uV"}),
        "signals": _signals(recording),
        "lacks_for_bipolar": missing_electrodes(recording.signal_labels, LONGITUDINAL_BIPOLAR),
        "page": page,
        "annotations": page,
    }
    return render(
        request,
        "studies/recording.html",
        study_context(request.user, study, "recordings") | context,
    )


@require_POST
def unit(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    recordings.set_unit(
        user=request.user,
        recording=recording,
        unit=request.POST.get("unit", ""),
        whole_study="whole_study" in request.POST,
    )
    messages.success(
        request, "The unit is set. Feature sets that were built before keep the old one."
    )
    return redirect(recording)


@require_POST
def add_seizure(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    require(request.user, recording.patient.study.team, Ability.LABEL)
    form = SeizureForm(request.POST)
    if not form.is_valid():
        raise InputError("Give the seizure's start and end in seconds.")
    seizures.add_seizure(user=request.user, recording=recording, **form.cleaned_data)
    return redirect(recording)


@require_POST
def set_labelled(request: Request, recording_id: UUID) -> HttpResponse:
    """Mark a recording labelled or unlabelled. A seizure that was marked meanwhile stays."""
    recording = visible_recording(request.user, recording_id)
    seizures.set_labelled(
        user=request.user,
        recording=recording,
        is_labelled="unlabelled" not in request.POST,
        seen_changes=posted_count(request, "seen_changes"),
    )
    return redirect(recording)


@require_POST
def remove_seizure(request: Request, seizure_id: UUID) -> HttpResponse:
    seizure = get_object_or_404(Seizure.objects.visible_to(request.user), pk=seizure_id)
    revision = posted_count(request, "revision")
    seizures.remove_seizure(user=request.user, seizure=seizure, revision=revision)
    return redirect(seizure.recording)


@require_POST
def delete(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    recordings.delete_recording(user=request.user, recording=recording)
    messages.success(request, f"{recording.path} is deleted, with its files.")
    return redirect(recording.patient.study)
