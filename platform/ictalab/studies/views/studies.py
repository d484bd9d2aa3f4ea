from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render

from ictalab.accounts.permissions import Ability, teams_where
from ictalab.studies.access import ready_recordings, study_context, visible_study
from ictalab.studies.models import Study
from ictalab.studies.overview import counted_studies
from ictalab.web.pages import Request, page_of


def study_list(request: Request) -> HttpResponse:
    context = {
        "page": page_of(request, counted_studies(Study.objects.visible_to(request.user))),
        "teams": teams_where(request.user, Ability.RESEARCH),
    }
    return render(request, "studies/list.html", context)


def study_detail(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    context = {
        "totals": counted_studies(Study.objects.filter(pk=study.pk)).get(),
        "page": page_of(request, ready_recordings(study)),
    }
    return render(
        request, "studies/detail.html", study_context(request.user, study, "recordings") | context
    )
