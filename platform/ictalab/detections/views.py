from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictalab.accounts.permissions import Ability, require
from ictalab.detections import access, services
from ictalab.detections.forms import DetectionForm
from ictalab.detections.timeline import timeline_of
from ictalab.experiments.views.query import from_query
from ictalab.jobs.models import ACTIVE
from ictalab.registry.models import Version
from ictalab.studies.access import study_context, visible_study
from ictalab.studies.models import Study
from ictalab.web.pages import Request, errors_into, page_of, submitted

_RECENT_BATCHES = 5


def _render(request: Request, study: Study, name: str, context: dict[str, Any]) -> HttpResponse:
    context |= study_context(request.user, study, "detections")
    return render(request, f"detections/{name}.html", context)


def overview(request: Request, study_id: UUID) -> HttpResponse:
    study, filters = visible_study(request.user, study_id), from_query(request, access.Filters)
    batches = access.batches_of(study)
    page = page_of(request, access.screenings_of(study, filters))
    context = {
        "page": page,
        "shared_warnings": access.shared_warnings(list(page)),
        "filters": filters,
        "versions": access.versions_run_on(study),
        "batches": batches[:_RECENT_BATCHES],
        "n_batches": study.batches.count(),
        "any_active": study.batches.filter(job__state__in=ACTIVE).exists(),
        "rules": access.rules_for(study),
        "has_models": Version.objects.usable_by(study.team).exists(),
    }
    return _render(request, study, "list", context)


def new(request: Request, study_id: UUID) -> HttpResponse:
    form = _form(request, study_id)
    if form.is_valid():
        with errors_into(form), transaction.atomic():
            chosen, recordings = form.chosen(), form.cleaned_data["recordings"]
            if form.cleaned_data["automatic"]:
                services.add_rule(user=request.user, **chosen)
                if not recordings:
                    return redirect("detections:list", study_id)
            batch = services.start_batch(user=request.user, recordings=recordings, **chosen)
            return redirect(batch)
    return _render(request, form.study, "new", {"form": form})


@require_POST
def check(request: Request, study_id: UUID) -> HttpResponse:
    """What the form would run as it stands, and which recordings would be refused."""
    form, draft = _form(request, study_id), None
    if form.is_valid() and (form.cleaned_data["recordings"] or not form.cleaned_data["automatic"]):
        with errors_into(form):
            recordings = form.cleaned_data["recordings"]
            draft = services.draft_batch(user=request.user, recordings=recordings, **form.chosen())
    return render(request, "detections/check.html", {"form": form, "draft": draft})


def _form(request: Request, study_id: UUID) -> DetectionForm:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.SCREEN)
    wanted: dict[str, Any] = {name: request.GET.get(name) for name in ("model", "operating_point")}
    wanted["recordings"] = request.GET.getlist("recording")
    return DetectionForm(submitted(request), study, {k: v for k, v in wanted.items() if v})


def batch_list(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    return _render(request, study, "batches", {"page": page_of(request, access.batches_of(study))})


def batch_detail(request: Request, batch_id: UUID) -> HttpResponse:
    batch = access.visible_batch(request.user, batch_id)
    context = {"batch": batch, "page": page_of(request, access.items_of(batch))}
    return _render(request, batch.study, "batch", context)


def screening_detail(request: Request, screening_id: UUID) -> HttpResponse:
    screening = access.visible_screening(request.user, screening_id)
    study = screening.recording.patient.study
    page = page_of(request, screening.detections.all())
    context = {
        "screening": screening,
        "recording": screening.recording,
        "page": page,
        "is_explained": any(detection.explanation for detection in page),
        "is_located": any(detection.location or detection.certainty for detection in page),
        "timeline": timeline_of(screening),
    }
    usable = Version.objects.usable_by(study.team)
    if screening.version_id and (version := usable.filter(pk=screening.version_id).first()):
        again = {
            "model": f"{version.model_id}:{version.number}",
            "operating_point": screening.operating_point,
            "recording": screening.recording_id,
        }
        context |= {"has_card": True, "again": urlencode(again)}
    return _render(request, study, "screening", context)


@require_POST
def delete_batch(request: Request, batch_id: UUID) -> HttpResponse:
    batch = access.visible_batch(request.user, batch_id)
    services.delete_batch(user=request.user, batch=batch)
    messages.success(request, f"The batch of {batch} is deleted, with the detections it made.")
    return redirect("detections:list", batch.study_id)


@require_POST
def discard_screening(request: Request, screening_id: UUID) -> HttpResponse:
    screening = access.visible_screening(request.user, screening_id)
    services.discard_screening(user=request.user, screening=screening)
    messages.success(request, f"The detections of {screening} are discarded.")
    return redirect("detections:list", screening.recording.patient.study_id)


@require_POST
def delete_rule(request: Request, rule_id: UUID) -> HttpResponse:
    rule = access.visible_rule(request.user, rule_id)
    services.delete_rule(user=request.user, rule=rule)
    messages.success(request, f"{rule} no longer runs on new recordings.")
    if rule.study_id is None:
        return redirect("detections:team", rule.team_id)
    return redirect("detections:list", rule.study_id)
