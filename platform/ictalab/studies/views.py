from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render

from ictalab.studies.access import study_context, visible_study
from ictalab.web.pages import Request


def study_list(request: Request) -> HttpResponse:
    return render(request, "base.html")


def study_detail(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    return render(request, "studies/base.html", study_context(request.user, study, "recordings"))
