from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts.permissions import Ability, require, teams_where
from ictalab.studies import recordings, services
from ictalab.studies.access import ready_recordings, study_context, visible_study
from ictalab.studies.duplicates import named_duplicates, not_fingerprinted, with_duplicates
from ictalab.studies.electrodes import lacks_in
from ictalab.studies.forms import NewStudyForm, StudyForm
from ictalab.studies.models import Study
from ictalab.studies.overview import counted_studies
from ictalab.web.pages import Request, errors_into, page_of, submitted


def study_list(request: Request) -> HttpResponse:
    context = {
        "page": page_of(request, counted_studies(Study.objects.visible_to(request.user))),
        "teams": teams_where(request.user, Ability.RESEARCH),
    }
    return render(request, "studies/list.html", context)


def new(request: Request) -> HttpResponse:
    if not (teams := teams_where(request.user, Ability.RESEARCH)):
        raise PermissionDenied("Only researchers and administrators can create studies.")
    form = NewStudyForm(submitted(request), teams)
    if form.is_valid():
        with errors_into(form):
            return redirect(services.create_study(user=request.user, **form.cleaned_data))
    return render(request, "studies/new.html", {"form": form})


def detail(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    ready = listed = ready_recordings(study)
    if search := request.GET.get("q", "").replace("\0", "").strip():
        listed = ready.filter(Q(name__icontains=search) | Q(patient__code__icontains=search))
    if only_duplicates := "duplicates" in request.GET:
        listed = with_duplicates(listed)
    lacks = lacks_in(study, naming=20)
    context = {
        "totals": counted_studies(Study.objects.filter(pk=study.pk)).get(),
        "search": search,
        "page": page_of(request, listed.prefetch_related(named_duplicates())),
        "only_duplicates": only_duplicates,
        "n_duplicates": with_duplicates(ready).count(),
        "n_not_compared": not_fingerprinted().filter(patient__study=study).count(),
        "lacks": lacks,
        "n_lacking": sum(lack.n_recordings for lack in lacks),
        "n_not_bipolar": sum(lack.n_recordings for lack in lacks if lack.for_bipolar),
        "uploads": study.uploads.exclude(stage="done", n_failed=0).select_related(
            "job", "created_by"
        )[:10],
        "n_label_files": study.label_files.count(),
        "n_suggested": ready.filter(is_labelled=False, annotations_suggest_seizures=True).count(),
    }
    return render(
        request, "studies/detail.html", study_context(request.user, study, "recordings") | context
    )


def settings(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    form = StudyForm(
        submitted(request), initial={"name": study.name, "description": study.description}
    )
    if form.is_valid():
        with errors_into(form):
            services.change_study(user=request.user, study=study, **form.cleaned_data)
            messages.success(request, "The study is saved.")
            return redirect("studies:settings", study.pk)
    context = {"form": form, "n_originals": recordings.with_originals(study.pk).count()}
    return render(
        request, "studies/settings.html", study_context(request.user, study, "settings") | context
    )


@require_POST
def erase_originals(request: Request, study_id: UUID) -> HttpResponse:
    recordings.erase_originals(user=request.user, study=visible_study(request.user, study_id))
    return redirect("jobs:list")


@require_POST
def delete(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.ADMINISTER)
    if request.POST.get("name", "").split() != study.name.split():
        raise InputError("Nothing was deleted: the name that you typed is not the study's.")
    services.delete_study(user=request.user, study=study)
    messages.success(request, f"“{study}” is deleted, with all of its files.")
    return redirect("studies:list")
