"""Listing feature sets, and the form that makes them."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Count, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ictal.features import TRAINING_BUILDER
from ictalab.accounts.permissions import Ability, require
from ictalab.featuresets import planning, services
from ictalab.featuresets.forms import BuilderForm
from ictalab.studies.access import ready_recordings, study_context, visible_study
from ictalab.studies.models import Study
from ictalab.web.pages import Request, errors_into, page_of, submitted


class _Origin(forms.Form):
    clone = forms.UUIDField(required=False)
    saved = forms.UUIDField(required=False)


def feature_set_list(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    feature_sets = (
        study.feature_sets.select_related("job", "created_by")
        .annotate(n_recordings=Count("members"), n_rows=Sum("members__n_rows"))
        .order_by("-created_at")
    )
    page = page_of(request, feature_sets)
    context = {
        "page": page,
        "any_active": any(one.job.is_active for one in page),
        "has_recordings": ready_recordings(study).exists(),
        "saved": services.saved_recipes(request.user)
        .filter(team=study.team)
        .select_related("owner"),
    }
    return render(
        request, "featuresets/list.html", study_context(request.user, study, "features") | context
    )


def builder(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    available = list(ready_recordings(study))
    if not available:
        return redirect("featuresets:list", study.pk)
    form = BuilderForm(submitted(request), available=available, **_origin(request, study))
    if form.is_valid():
        with errors_into(form):
            name, recipe = form.cleaned_data["name"], form.recipe()
            if "save" not in request.POST:
                return redirect(
                    services.build_feature_set(
                        user=request.user,
                        study=study,
                        name=name,
                        recordings=form.cleaned_data["recordings"],
                        recipe=recipe,
                    )
                )
            saved = services.save_recipe(
                user=request.user,
                team=study.team,
                name=name,
                recipe=recipe,
                shared=form.cleaned_data["shared"],
            )
            messages.success(request, f"The settings are saved as “{saved}”.")
    context = {"form": form, "training_builder": " ".join(TRAINING_BUILDER)}
    return render(
        request,
        "featuresets/builder.html",
        study_context(request.user, study, "features") | context,
    )


def _origin(request: Request, study: Study) -> dict[str, Any]:
    """The feature set or the saved settings that the form starts from."""
    origin = _Origin(request.GET)
    wanted = origin.cleaned_data if origin.is_valid() else {}
    if wanted.get("clone"):
        cloned = get_object_or_404(study.feature_sets, pk=wanted["clone"])
        recordings = ready_recordings(study)
        if "everything" not in request.GET:
            recordings = recordings.filter(pk__in=cloned.members.values("recording"))
        return {"recipe": cloned.recipe, "chosen": recordings}
    if wanted.get("saved"):
        saved = get_object_or_404(services.saved_recipes(request.user), pk=wanted["saved"])
        return {"recipe": saved.recipe}
    return {}


@require_POST
def estimate(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    form, plan = BuilderForm(request.POST, available=list(ready_recordings(study))), None
    if form.is_valid():
        with errors_into(form):
            plan = planning.plan(form.cleaned_data["recordings"], form.recipe())
    return render(request, "featuresets/estimate.html", {"form": form, "plan": plan})


@require_POST
def delete_saved(request: Request, study_id: UUID, saved_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    saved = get_object_or_404(services.saved_recipes(request.user), pk=saved_id)
    services.delete_recipe(user=request.user, saved=saved)
    messages.success(request, f"The settings “{saved}” are deleted.")
    return redirect("featuresets:list", study.pk)
