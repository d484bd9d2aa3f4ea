from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictal.read import MemoryBytes
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import label_imports
from ictalab.studies.access import (
    ready_recordings,
    study_context,
    visible_label_file,
    visible_study,
)
from ictalab.studies.label_forms import LabelForm
from ictalab.studies.label_previews import AnnotationLabels, FileLabels, Labels, Preview
from ictalab.studies.models import LabelFile, Seizure, Study
from ictalab.studies.overview import counted_studies
from ictalab.web.pages import Request, page_of, submitted


class _Subject(forms.Form):
    recording = forms.UUIDField(required=False)


def _recording_id(data: Any) -> UUID | None:
    form = _Subject(data)
    if not form.is_valid():
        raise Http404
    return form.cleaned_data["recording"]


def overview(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    seizures = (
        Seizure.objects.filter(recording__patient__study=study)
        .select_related("recording__patient", "author", "adjusted_by")
        .order_by("recording__patient__code", "recording__name", "start_s")
    )
    annotated = label_imports.annotated_recordings(study, None)
    context = {
        "totals": counted_studies(Study.objects.filter(pk=study.pk)).get(),
        "page": page_of(request, seizures),
        "label_files": study.label_files.all()[:50],
        "n_annotated": annotated.count(),
        "n_suggested": annotated.filter(annotations_suggest_seizures=True).count(),
    }
    return render(
        request, "studies/labels.html", study_context(request.user, study, "labels") | context
    )


@require_POST
def add_files(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.LABEL)
    recording = None
    if recording_id := _recording_id(request.POST):
        recording = get_object_or_404(ready_recordings(study), pk=recording_id)
    if not (files := request.FILES.getlist("files")):
        raise InputError("Choose a label file first.")
    for file in files:
        label_imports.check_size(file.size or 0)
    added = [
        label_imports.add_label_file(
            user=request.user,
            study=study,
            name=file.name or "",
            content=MemoryBytes(file.read()),
            recording=recording,
        )
        for file in files
    ]
    return redirect(added[0])


def label_file(request: Request, label_file_id: UUID) -> HttpResponse:
    waiting = visible_label_file(request.user, label_file_id)
    return _preview_page(request, waiting.study, FileLabels(waiting), waiting)


def annotations(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.LABEL)
    recordings = list(label_imports.annotated_recordings(study, _recording_id(request.GET)))
    if not recordings:
        return redirect("studies:labels", study.pk)
    return _preview_page(request, study, AnnotationLabels(recordings), None)


def _preview_page(
    request: Request, study: Study, labels: Labels, waiting: LabelFile | None
) -> HttpResponse:
    form = LabelForm(submitted(request), labels)
    context: dict[str, Any] = {"form": form, "label_file": waiting}
    try:
        context["preview"] = preview = form.preview()
        context["ticked"] = ticked = _ticked(request, preview)
        if "save" in request.POST:
            form.check_decided()
            saved = label_imports.save_labels(
                user=request.user,
                study=study,
                preview=preview,
                fingerprint=request.POST.get("fingerprint", ""),
                recording_ids=ticked,
                keep_existing=request.POST.get("existing") == "keep",
                label_file=waiting,
                answers=form.answers_to_remember,
            )
            count = len(saved)
            messages.success(
                request, f"Saved the labels of {count:,} recording{'s' * (count != 1)}."
            )
            following = study.label_files.first() if waiting else None
            return redirect(following) if following else redirect("studies:labels", study.pk)
    except InputError as error:
        context["problem"] = str(error)
    except ValidationError as error:
        context["problem"] = describe_invalid(error)
    context |= study_context(request.user, study, "labels")
    return render(request, "studies/label_preview.html", context)


def _ticked(request: Request, preview: Preview) -> set[UUID]:
    """The user's ticks hold for as long as the preview that they were made on."""
    is_seen = request.POST.get("fingerprint") == preview.fingerprint
    if "save" not in request.POST:
        is_seen &= request.POST.get("suggestion") == preview.suggestion
    sent = set(request.POST.getlist("recordings"))
    return {
        one.recording.pk
        for one in preview.proposals
        if (str(one.recording.pk) in sent if is_seen else one.is_suggested)
    }


@require_POST
def discard(request: Request, label_file_id: UUID) -> HttpResponse:
    waiting = visible_label_file(request.user, label_file_id)
    label_imports.discard_label_file(user=request.user, label_file=waiting)
    return redirect("studies:labels", waiting.study_id)
