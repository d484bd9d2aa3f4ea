from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.utils.html import format_html
from django.views.decorators.http import require_POST, require_safe

from ictal.convert.columns import split_names
from ictalab.accounts.permissions import Ability, abilities, require
from ictalab.studies.access import study_context, visible_patient, visible_study
from ictalab.studies.duplicates import named_duplicates
from ictalab.studies.patients import in_order
from ictalab.uploads import direct, services, suggestions
from ictalab.uploads.chunks import received_bytes
from ictalab.uploads.forms import GroupingForm
from ictalab.uploads.models import Stage, Upload
from ictalab.web.pages import Request, came_from, errors_into, page_of, submitted

_NAMED = 2


def visible_upload(request: Request, upload_id: UUID) -> Upload:
    uploads = Upload.objects.visible_to(request.user).select_related("study__team", "job")
    return get_object_or_404(uploads, pk=upload_id)


def new(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    return render(request, "uploads/new.html", study_context(request.user, study, "recordings"))


@require_safe
def for_patient(request: Request, patient_id: UUID) -> HttpResponse:
    patient = visible_patient(request.user, patient_id)
    require(request.user, patient.study.team, Ability.SCREEN)
    context = {"patient": patient, "recordings": in_order(patient)}
    context |= {"can": abilities(request.user, patient.study.team)}
    return render(request, "uploads/for_patient.html", context)


@require_safe
def open_first(request: Request, upload_id: UUID) -> HttpResponse:
    """Waits for the worker, then leads to the EEG; or else to a question, or to why not."""
    upload = visible_upload(request, upload_id)
    if upload.stage in (Stage.CHECKING, Stage.ADDING) and upload.job:
        return render(request, "uploads/opening.html", {"upload": upload})
    if upload.stage != Stage.DONE or not (recordings := direct.recordings_of(upload)):
        return redirect(upload)
    first = recordings[0]
    arrivals = [entry.arrival for entry in upload.entries.all()]
    refused = [(one.name, one.problem) for one in arrivals if one.problem]
    if refused := refused + upload.remarks.ignored:
        count = f"{len(refused):,} file{pluralize(len(refused), ' was,s were')}"
        reasons = " ".join(f"{name}: {why.rstrip('.')}." for name, why in refused[:_NAMED])
        text = '{} not added. {} <a href="{}">See the report</a>'
        notice = format_html(text, count, reasons, upload.get_absolute_url())
        messages.add_message(
            request, messages.WARNING if upload.n_failed else messages.INFO, notice
        )
    if upload.not_screened:
        messages.warning(request, f"No model has looked at this EEG. {upload.not_screened}")
    if not upload.entries.filter(recording=first).exists():
        messages.info(request, f"This file was here already, as {first.path}.")
    return redirect("review:viewer", first.pk)


def detail(request: Request, upload_id: UUID) -> HttpResponse:
    upload = visible_upload(request, upload_id)
    context = study_context(request.user, upload.study, "recordings")
    context["upload"] = upload
    context["can_change"] = context["can"][upload.ability.name.lower()]
    if request.method == "POST":
        require(request.user, upload.study.team, upload.ability)
    if upload.stage == Stage.RECEIVING:
        return render(request, "uploads/new.html", context | {"received": received_bytes(upload)})
    if upload.stage != Stage.REVIEW:
        entries = upload.entries.select_related("recording__patient").prefetch_related(
            "recording__seizures", named_duplicates("recording__duplicates")
        )
        context |= {
            "page": page_of(request, entries, 200),
            "suggestions": suggestions.open_suggestions(upload.entries.all()),
            "n_added": upload.entries.exclude(recording=None).count(),
            "n_suggested": upload.entries.filter(
                recording__annotations_suggest_seizures=True, recording__is_labelled=False
            ).count(),
        }
        return render(request, "uploads/report.html", context)

    found = list(upload.entries.all())
    usable = [entry for entry in found if entry.arrival.can_be_added]
    form = GroupingForm(submitted(request), usable)
    if form.is_valid():
        with errors_into(form):
            services.confirm_upload(
                user=request.user,
                upload=upload,
                patients=form.patients(),
                rate_hz=form.cleaned_data.get("rate_hz"),
                unit=form.cleaned_data.get("unit", ""),
                channel_names=split_names(form.cleaned_data.get("channel_names", "")),
                review_labels="review_labels" in request.POST,
            )
            return redirect(upload.page)
    context |= {
        "form": form,
        "n_usable": len(usable),
        "unusable": [entry.arrival for entry in found if not entry.arrival.can_be_added],
        "codes": list(upload.study.patients.values_list("code", flat=True)),
    }
    return render(request, "uploads/review.html", context)


@require_POST
def discard(request: Request, upload_id: UUID) -> HttpResponse:
    upload = visible_upload(request, upload_id)
    services.discard_upload(user=request.user, upload=upload)
    return redirect("home" if upload.is_direct else upload.study)


@require_POST
def answer(request: Request, upload_id: UUID, patient_id: UUID) -> HttpResponse:
    upload, patient = visible_upload(request, upload_id), visible_patient(request.user, patient_id)
    is_same = request.POST.get("is_same") == "yes"
    suggestions.answer_suggestion(
        user=request.user, upload=upload, patient=patient, is_same=is_same
    )
    if is_same:
        messages.success(request, f"The recordings are now those of {patient}.")
    return redirect(came_from(request) or upload.get_absolute_url())
