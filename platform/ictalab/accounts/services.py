"""Changes to teams and their members."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from ictal.errors import InputError
from ictalab.accounts.hashing import hash_secret
from ictalab.accounts.models import Invitation, Membership, Role, Team, User
from ictalab.accounts.permissions import Ability, require, require_person

INVITATION_LIFETIME = timedelta(days=7)


@dataclass(frozen=True)
class InvitationLink:
    """Known only at the moment it is made."""

    invitation: Invitation
    path: str


@transaction.atomic
def create_team(*, user: User, name: str) -> Team:
    require_person(user)
    if not user.creates_teams:
        raise PermissionDenied("Only the installation's administrators can create teams.")
    team = Team.objects.create(name=name)
    team.memberships.create(user=user, role=Role.ADMINISTRATOR)
    return team


def change_team(
    *,
    user: User,
    team: Team,
    name: str,
    keeps_originals: bool,
    keeps_clinical_text: bool | None = None,
) -> None:
    require(user, team, Ability.ADMINISTER)
    team.name, team.keeps_originals = name, keeps_originals
    if keeps_clinical_text is not None:
        team.keeps_clinical_text = keeps_clinical_text
    team.save()


def invite(*, user: User | None, team: Team, role: str, note: str = "") -> InvitationLink:
    require(user, team, Ability.ADMINISTER)
    secret = secrets.token_urlsafe(32)
    invitation = team.invitations.create(
        role=role,
        note=note,
        secret_hash=hash_secret(secret),
        invited_by=user,
        expires_at=timezone.now() + INVITATION_LIFETIME,
    )
    return InvitationLink(invitation, reverse("accounts:join", args=[secret]))


def first_team() -> Team:
    """The team that an installation starts with; its first administrator names it."""
    return Team.objects.order_by("created_at").first() or Team.objects.create(name="My team")


@transaction.atomic
def invite_first_administrator() -> InvitationLink | None:
    """A new link in place of any earlier one, for as long as the first team has no member."""
    Invitation.objects.filter(invited_by=None).delete()
    if Membership.objects.exists():
        return None
    return invite(user=None, team=first_team(), role=Role.ADMINISTRATOR)


def withdraw_invitation(*, user: User, invitation: Invitation) -> None:
    require(user, invitation.team, Ability.ADMINISTER)
    invitation.delete()


def find_invitation(secret: str) -> Invitation | None:
    return Invitation.objects.filter(
        secret_hash=hash_secret(secret), expires_at__gt=timezone.now()
    ).first()


@transaction.atomic
def accept_invitation(*, user: User, invitation: Invitation) -> None:
    require_person(user)
    if user.memberships.filter(team=invitation.team).exists():
        raise InputError("You are already in this team. The link stays valid for someone else.")
    deleted, _ = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted:
        raise InputError("This link has just been used or withdrawn.")
    invitation.team.memberships.create(user=user, role=invitation.role)
    if invitation.is_first:
        User.objects.filter(pk=user.pk).update(creates_teams=True)


@transaction.atomic
def register(
    *, invitation: Invitation, email: str, name: str, password: str | None, team_name: str = ""
) -> User:
    """Make an account for an invited person. One who comes by sign-on has no password."""
    try:  # Asking first would not do: a double click sends two requests at once.
        user = User.objects.create_user(email, password, name)
    except IntegrityError:
        raise InputError(
            "This e-mail address already has an account. Sign in to join the team."
        ) from None
    accept_invitation(user=user, invitation=invitation)
    if invitation.is_first and team_name:
        Team.objects.filter(pk=invitation.team_id).update(name=team_name)
    return user


@transaction.atomic
def change_role(*, user: User, membership: Membership, role: str) -> None:
    require(user, membership.team, Ability.ADMINISTER)
    if role != Role.ADMINISTRATOR:
        _step_down(membership)
    # Saving a member who has just been removed would put them back.
    if not Membership.objects.select_for_update().filter(pk=membership.pk).exists():
        raise Http404
    membership.role = role
    membership.save()


@transaction.atomic
def remove_member(*, user: User, membership: Membership) -> None:
    """The member's tokens for this team go too."""
    if membership.user != user or user.token:
        require(user, membership.team, Ability.ADMINISTER)
    _step_down(membership)
    membership.delete()


@transaction.atomic
def set_active(*, user: User, is_active: bool) -> None:
    """For the operator. Whoever is shut out must not get back in by a link of their own."""
    User.objects.filter(pk=user.pk).update(is_active=is_active)
    if not is_active:
        Invitation.objects.filter(invited_by=user).delete()


def _step_down(membership: Membership) -> None:
    """Keep the team an administrator, and end the links that would let this one back in."""
    team = Team.objects.select_for_update().get(pk=membership.team_id)
    administrators = team.memberships.filter(role=Role.ADMINISTRATOR, user__is_active=True)
    if list(administrators) == [membership]:
        raise InputError("A team needs an administrator. Give someone else that role first.")
    team.invitations.filter(invited_by=membership.user).delete()
