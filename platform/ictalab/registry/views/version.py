"""A version's card, and what can be done with the version."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts.permissions import Ability, require
from ictalab.experiments.views import form as experiment_form
from ictalab.registry import access, adaptations, aliases, cards, sharing, validations, versions
from ictalab.registry.forms import AdaptForm, SharingForm
from ictalab.registry.models import Version
from ictalab.registry.trade_off_plot import trade_off_plot
from ictalab.studies.access import study_context, visible_study
from ictalab.web.pages import Request, errors_into, submitted


def detail(request: Request, version_id: UUID) -> HttpResponse:
    return _page(request, access.visible_version(request.user, version_id))


def _page(request: Request, version: Version, form: SharingForm | None = None) -> HttpResponse:
    owner = access.abilities_as_owner(request.user, version.model)
    context: dict[str, Any] = {"version": version, "owner": owner}
    if version.is_ready:
        held = {alias.name for alias in version.aliases.all()}
        context |= {
            "card": version.card,
            "software": sorted(version.card.lineage.software.items()),
            "figures": cards.own_figures(version),
            "validations": cards.validations_shown(version),
            "columns": cards.COLUMNS.values(),
            "parent": access.visible_parent(request.user, version),
            "auc": cards.COLUMNS["auc"],
            "sites": cards.stated(version, version.card.sites),
            "makers_tests": cards.makers_tests(version),
            "trade_off_plot": trade_off_plot(version.card),
            "studies": access.studies_for(request.user, version, Ability.SCREEN),
            "can_research": access.studies_for(request.user, version).exists(),
            "own_validations": access.validations_of(request.user, version)[:20],
            "suggested": [name for name in aliases.SUGGESTED if name not in held],
            "sharing": form or (owner.get("administer") and SharingForm(None, version)),
        }
    return render(request, "registry/version.html", context)


@require_POST
def share(request: Request, version_id: UUID) -> HttpResponse:
    version = access.visible_version(request.user, version_id)
    require(request.user, version.model.team, Ability.ADMINISTER)
    form = SharingForm({} if "withdraw" in request.POST else request.POST, version)
    if form.is_valid():
        with errors_into(form):
            sharing.set_sharing(user=request.user, version=version, **form.cleaned_data)
            reached = ", ".join(map(str, version.shares.select_related("team")))
            told = f"is shared with: {reached}" if reached else "is for your team alone"
            messages.success(request, f"{version} {told}.")
            return redirect(version)
    return _page(request, version, form)


@require_POST
def delete(request: Request, version_id: UUID) -> HttpResponse:
    version = access.visible_version(request.user, version_id)
    name, model = str(version), version.model
    versions.delete_version(user=request.user, version=version)
    messages.success(request, f"{name} is deleted.")
    return redirect(model if model.versions.exists() else "registry:list")


@require_POST
def use(request: Request, version_id: UUID) -> HttpResponse:
    """Take the version to one of the user's studies: to validate, retrain, adapt or detect."""
    version = access.visible_version(request.user, version_id)
    try:
        study = visible_study(request.user, UUID(request.POST.get("study", "")))
    except ValueError:
        raise InputError("Choose a study.") from None
    if "validate" in request.POST:
        started = validations.start_validation(user=request.user, study=study, version=version)
        return redirect(started.run)
    if "retrain" in request.POST:
        return redirect("registry:retrain", version.pk, study.pk)
    if "adapt" in request.POST:
        return redirect("registry:adapt", version.pk, study.pk)
    address = reverse("detections:new", args=[study.pk])
    return redirect(f"{address}?model={version.model_id}:{version.number}")


def retrain(request: Request, version_id: UUID, study_id: UUID) -> HttpResponse:
    """The form for a new experiment, filled in with the version's settings."""
    team = visible_study(request.user, study_id).team
    version = access.require_usable(team, access.visible_version(request.user, version_id).pk)
    return experiment_form.new(request, study_id, version.spec)


def adapt(request: Request, version_id: UUID, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    version = access.visible_version(request.user, version_id)
    require(request.user, study.team, Ability.RESEARCH)
    from_verdicts = version.is_ready and version.card.learns_from_verdicts
    form = AdaptForm(submitted(request), study, from_verdicts=from_verdicts)
    if form.is_valid():
        with errors_into(form):
            given = {"user": request.user, "version": version, "study": study, **form.cleaned_data}
            return redirect(adaptations.start_adaptation(**given))
    context = {"form": form, "version": version, "has_patients": form.patients.exists()}
    if from_verdicts:
        context["lessons"] = adaptations.lessons_for(version, study)
    context |= study_context(request.user, study, "detections")
    return render(request, "registry/adapt.html", context)


@require_POST
def add_to_card(request: Request, run_id: UUID) -> HttpResponse:
    validation = access.visible_validation(request.user, run_id)
    validations.add_to_card(user=request.user, validation=validation)
    return redirect(validation.run)


@require_POST
def take_off_card(request: Request, run_id: UUID) -> HttpResponse:
    validation = access.visible_validation(request.user, run_id)
    validations.take_off_card(user=request.user, validation=validation)
    return redirect(validation.run)
