"""The list of models, one model with its aliases, and the two ways to add a version."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts.models import Team
from ictalab.accounts.permissions import Ability, require, teams_where
from ictalab.experiments.access import visible_run
from ictalab.registry import access, aliases, versions
from ictalab.registry.cards import COLUMNS, own_figures
from ictalab.registry.forms import ImportForm, RegisterForm
from ictalab.registry.models import Alias, Version
from ictalab.registry.sharing import left_behind
from ictalab.studies.access import study_context
from ictalab.web.pages import Request, errors_into, page_of, submitted


def model_list(request: Request) -> HttpResponse:
    page = page_of(request, access.models_with(access.visible_versions(request.user)))
    own_teams = set(request.user.memberships.values_list("team", flat=True))
    rows = []
    for model in page:
        latest = next((one for one in model.shown if one.is_ready), model.shown[0])
        rows.append((model, latest, own_figures(latest), model.team_id in own_teams))
    context = {
        "page": page,
        "rows": rows,
        "auc": COLUMNS["auc"],
        "teams": Team.objects.visible_to(request.user),
        "can_import": bool(teams_where(request.user, Ability.RESEARCH)),
    }
    return render(request, "registry/list.html", context)


def model_detail(request: Request, model_id: UUID) -> HttpResponse:
    model = access.visible_model(request.user, model_id)
    shown = access.versions_of(request.user, model)
    context = {
        "model": model,
        "rows": [(version, own_figures(version)) for version in shown],
        "ready": [version for version in shown if version.is_ready],
        "columns": COLUMNS.values(),
        "owner": access.abilities_as_owner(request.user, model),
    }
    if context["owner"]:
        context |= {
            "aliases": aliases.standing_of(model),
            "suggested": aliases.SUGGESTED,
            "page": page_of(request, model.moves.select_related("moved_by"), 20),
        }
    return render(request, "registry/model.html", context)


def register(request: Request, run_id: UUID) -> HttpResponse:
    run = visible_run(request.user, run_id)
    team = run.study.team
    require(request.user, team, Ability.RESEARCH)
    versions.check_registrable(run)
    form = RegisterForm(submitted(request), team)
    if form.is_valid():
        with errors_into(form):
            return redirect(versions.register_run(user=request.user, run=run, **form.cleaned_data))
    context = {"run": run, "form": form, "names": team.named_models.values_list("name", flat=True)}
    context |= study_context(request.user, run.study, "experiments")
    return render(request, "registry/register.html", context)


def import_model(request: Request) -> HttpResponse:
    if not (teams := teams_where(request.user, Ability.RESEARCH)):
        raise PermissionDenied("Only researchers and administrators can import models.")
    form = ImportForm(submitted(request), request.FILES or None, teams)
    if form.is_valid():
        with errors_into(form):
            return redirect(versions.import_file(user=request.user, **form.cleaned_data))
    return render(request, "registry/import.html", {"form": form})


@require_POST
def move_alias(request: Request, model_id: UUID) -> HttpResponse:
    model = access.visible_model(request.user, model_id)
    require(request.user, model.team, Ability.ADMINISTER)
    name, number = request.POST.get("name", ""), request.POST.get("number", "")
    if not number.isdecimal():
        raise InputError("Choose the version that the alias is to point to.")
    before = aliases.version_at(model, name)
    alias = aliases.move_alias(user=request.user, model=model, name=name, number=int(number[:12]))
    _announce(request, alias, before)
    return redirect(alias.version if "from_version" in request.POST else model)


@require_POST
def roll_back(request: Request, model_id: UUID, name: str) -> HttpResponse:
    model = access.visible_model(request.user, model_id)
    before = aliases.version_at(model, name)
    _announce(request, aliases.roll_back(user=request.user, model=model, name=name), before)
    return redirect(model)


@require_POST
def remove_alias(request: Request, model_id: UUID, name: str) -> HttpResponse:
    model = access.visible_model(request.user, model_id)
    aliases.remove_alias(user=request.user, model=model, name=name)
    messages.success(request, f"The alias “{name}” is removed.")
    return redirect(model)


def _announce(request: Request, alias: Alias, before: Version | None) -> None:
    messages.success(request, f"“{alias}” now points to {alias.version}.")
    if before and (teams := left_behind(before, alias.version)):
        messages.warning(
            request,
            f"{alias.version} is not shared as {before} is. Until it is, “{alias}” does not work "
            f"for: {', '.join(teams)}.",
        )
