from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from ictalab.accounts.models import Team
from ictalab.demo.services import create_demonstration
from ictalab.web.pages import Request


@require_POST
def create(request: Request) -> HttpResponse:
    try:
        team_id = UUID(request.POST.get("team", ""))
    except ValueError:
        raise Http404 from None
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    return redirect(create_demonstration(user=request.user, team=team))
