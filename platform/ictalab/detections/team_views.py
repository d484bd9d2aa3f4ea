"""What a team runs by default and by itself, and the alerts that come of it."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, abilities, require
from ictalab.detections import access, alerts, services
from ictalab.detections.forms import ModelChoiceForm
from ictalab.registry.defaults import find_default, set_default
from ictalab.web.pages import Request, came_from, errors_into, submitted


def team_settings(request: Request, team_id: UUID) -> HttpResponse:
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    form = ModelChoiceForm(submitted(request), team, request.GET.dict())
    if form.is_bound:
        require(request.user, team, Ability.ADMINISTER)
    if form.is_valid():
        with errors_into(form):
            if "rule" in request.POST:
                rule = services.add_team_rule(user=request.user, team=team, **form.chosen())
                messages.success(request, f"{rule} now runs on each new recording of {team}.")
            else:
                default = set_default(user=request.user, team=team, **form.chosen())
                messages.success(request, f"{default} is now the default model of {team}.")
            return redirect("detections:team", team.pk)
    context = {
        "team": team,
        "form": form,
        "can": abilities(request.user, team),
        "default": find_default(team),
        "rules": access.team_rules(team),
        "has_mail": settings.EMAIL_ENABLED,
    }
    return render(request, "detections/team.html", context)


@require_POST
def dismiss_alerts(request: Request) -> HttpResponse:
    """Only those that the page showed: another may have come since."""
    try:
        shown = [UUID(text) for text in request.POST.getlist("alert")]
    except ValueError:
        raise InputError("That is not an alert. Reload the page.") from None
    alerts.dismiss(user=request.user, alert_ids=shown)
    return redirect(came_from(request) or "home")
