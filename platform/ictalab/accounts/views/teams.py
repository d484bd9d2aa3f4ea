from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from ictal.errors import InputError
from ictalab.accounts import forms, passwords, services, sessions
from ictalab.accounts.models import Invitation, Membership, Role, Team, User
from ictalab.accounts.permissions import ROLE_DESCRIPTIONS, Ability, abilities, require
from ictalab.web.pages import Request, errors_into, submitted


@login_not_required
@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = services.find_invitation(secret)
    if invitation is None:
        return render(request, "accounts/join_expired.html", status=404)
    form = None
    if isinstance(request.user, User):
        if request.method == "POST":
            services.accept_invitation(user=request.user, invitation=invitation)
            return redirect("home")
    else:
        kind = forms.FirstAdministratorForm if invitation.is_first else forms.RegistrationForm
        form = kind(submitted(request))
        if form.is_valid():
            with errors_into(form):
                user = services.register(invitation=invitation, **form.cleaned_data)
                sessions.start(request, user)
                return redirect("home")
    context = {"invitation": invitation, "form": form, "secret": secret}
    return render(request, "accounts/join.html", context)


def team_list(request: Request) -> HttpResponse:
    memberships = request.user.memberships.select_related("team").order_by("team__name")
    form = forms.NewTeamForm(submitted(request))
    if form.is_valid():
        team = services.create_team(user=request.user, name=form.cleaned_data["name"])
        return redirect("accounts:team", team.pk)
    return render(request, "accounts/teams.html", {"memberships": memberships, "form": form})


def team_detail(request: Request, team_id: UUID) -> HttpResponse:
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    return _team_page(request, team)


def _team_page(request: Request, team: Team, **shown: Any) -> HttpResponse:
    """Also the answer to some forms. A browser may come back to their addresses with a GET, to be
    shown a refusal or after signing in again, so those lead here instead of answering 405."""
    context = {
        "team": team,
        "can": abilities(request.user, team),
        "memberships": team.memberships.select_related("user"),
        "invitations": team.invitations.filter(expires_at__gt=timezone.now()),
        "roles": [(role, ROLE_DESCRIPTIONS[role]) for role in Role],
        "invitation_form": forms.InvitationForm(),
        "settings_form": forms.TeamSettingsForm(instance=team),
    }
    return render(request, "accounts/team.html", context | shown)


def _administered_team(request: Request, team_id: UUID) -> Team:
    team = get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)
    require(request.user, team, Ability.ADMINISTER)
    return team


def change_team(request: Request, team_id: UUID) -> HttpResponse:
    team = _administered_team(request, team_id)
    if request.method != "POST":
        return redirect("accounts:team", team.pk)
    form = forms.TeamSettingsForm(request.POST)
    if not form.is_valid():
        return _team_page(request, team, settings_form=form)
    services.change_team(user=request.user, team=team, **form.cleaned_data)
    messages.success(request, "The team's settings are saved.")
    return redirect("accounts:team", team.pk)


@never_cache
def invite(request: Request, team_id: UUID) -> HttpResponse:
    team = _administered_team(request, team_id)
    if request.method != "POST":
        return redirect("accounts:team", team.pk)
    form = forms.InvitationForm(request.POST)
    if not form.is_valid():
        return _team_page(request, team, invitation_form=form)
    link = services.invite(user=request.user, team=team, **form.cleaned_data)
    return _team_page(request, team, new_link=request.build_absolute_uri(link.path))


@require_POST
def withdraw_invitation(request: Request, invitation_id: UUID) -> HttpResponse:
    invitation = get_object_or_404(Invitation.objects.visible_to(request.user), pk=invitation_id)
    services.withdraw_invitation(user=request.user, invitation=invitation)
    messages.success(request, "The link no longer works.")
    return redirect("accounts:team", invitation.team_id)


@require_POST
def change_role(request: Request, membership_id: UUID) -> HttpResponse:
    membership = get_object_or_404(Membership.objects.visible_to(request.user), pk=membership_id)
    form = forms.RoleForm(request.POST)
    if not form.is_valid():
        raise InputError("Choose one of the listed roles.")
    services.change_role(user=request.user, membership=membership, role=form.cleaned_data["role"])
    messages.success(request, f"The role of {membership.user} is saved.")
    return redirect("accounts:team", membership.team_id)


@require_POST
def remove_member(request: Request, membership_id: UUID) -> HttpResponse:
    membership = get_object_or_404(Membership.objects.visible_to(request.user), pk=membership_id)
    services.remove_member(user=request.user, membership=membership)
    messages.success(request, f"{membership.user} is no longer in {membership.team}.")
    if membership.user == request.user:
        return redirect("accounts:teams")
    return redirect("accounts:team", membership.team_id)


@never_cache
def reset_link(request: Request, membership_id: UUID) -> HttpResponse:
    membership = get_object_or_404(Membership.objects.visible_to(request.user), pk=membership_id)
    if request.method != "POST":
        return redirect("accounts:team", membership.team_id)
    path = passwords.reset_path_for_member(user=request.user, membership=membership)
    link = request.build_absolute_uri(path)
    return _team_page(request, membership.team, reset_link=link, reset_for=membership.user)
