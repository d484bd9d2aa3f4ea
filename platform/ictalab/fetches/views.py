from uuid import UUID

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods

from ictal.datasets.public import DATABASES
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require, teams_where
from ictalab.fetches.forms import FetchForm
from ictalab.fetches.models import Fetch
from ictalab.fetches.services import require_allowed, start_fetch
from ictalab.web.pages import Request, errors_into


@require_http_methods(["GET", "POST"])
def databases(request: Request) -> HttpResponse:
    teams = teams_where(request.user, Ability.ADMINISTER)
    forms = {name: FetchForm(None, database, teams) for name, database in DATABASES.items()}
    if request.method == "POST":
        team = _posted_team(request)
        require(request.user, team, Ability.ADMINISTER)
        require_allowed()
        if (name := request.POST.get("database", "")) not in DATABASES:
            raise Http404
        forms[name] = form = FetchForm(request.POST, DATABASES[name], teams)
        if form.is_valid():
            with errors_into(form):
                patients = form.cleaned_data["patients"]
                return redirect(
                    start_fetch(user=request.user, team=team, database_name=name, patients=patients)
                )
    fetches = Fetch.objects.visible_to(request.user).select_related("study__team", "job")
    context = {
        "forms": forms.values(),
        "is_allowed": settings.ALLOW_FETCH,
        "teams": teams,
        "fetches": fetches.order_by("-created_at"),
    }
    return render(request, "fetches/databases.html", context)


def _posted_team(request: Request) -> Team:
    try:
        team_id = UUID(request.POST.get("team", ""))
    except ValueError:
        raise Http404 from None
    return get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)


@require_GET
def detail(request: Request, fetch_id: UUID) -> HttpResponse:
    fetch = get_object_or_404(Fetch.objects.visible_to(request.user), pk=fetch_id)
    context = {"fetch": fetch, "n_waiting": fetch.study.label_files.count()}
    return render(request, "fetches/detail.html", context)
