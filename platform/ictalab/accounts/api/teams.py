from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate
from pydantic import StringConstraints

from ictalab.accounts import passwords, services
from ictalab.accounts.models import Invitation, Membership, Role, Team
from ictalab.accounts.permissions import Ability, require
from ictalab.web.pages import Request

router = Router()

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=120)]


class NewTeamIn(Schema):
    name: Name


class TeamIn(NewTeamIn):
    keeps_originals: bool
    keeps_clinical_text: bool | None = Field(None, description="If left out, it stays as it is.")


class TeamOut(Schema):
    id: UUID = Field(alias="team.id")
    name: str = Field(alias="team.name")
    keeps_originals: bool = Field(alias="team.keeps_originals")
    keeps_clinical_text: bool = Field(alias="team.keeps_clinical_text")
    role: Role


class RoleIn(Schema):
    role: Role


class MemberOut(RoleIn):
    id: UUID
    user_id: UUID
    name: str = Field(alias="user.name")
    email: str = Field(alias="user.email")


class InvitationIn(RoleIn):
    note: str = Field("", max_length=120)


class InvitationOut(InvitationIn):
    id: UUID
    expires_at: datetime


class LinkOut(Schema):
    link: str = Field(description="Given only now.")


class NewInvitationOut(LinkOut):
    invitation: InvitationOut


class AcceptanceIn(Schema):
    secret: str = Field(description="The last part of the invitation's link.")


def _team(request: Request, team_id: UUID) -> Team:
    return get_object_or_404(Team.objects.visible_to(request.user), pk=team_id)


def _member(request: Request, membership_id: UUID) -> Membership:
    return get_object_or_404(Membership.objects.visible_to(request.user), pk=membership_id)


@router.get("/teams", response=list[TeamOut])
@paginate
def list_teams(request: Request) -> Any:
    """Your teams, with your role in each. A token has one."""
    return request.user.memberships.select_related("team")


@router.post("/teams", response={201: TeamOut})
def create_team(request: Request, wanted: NewTeamIn) -> Any:
    """For the installation's administrators, and not with a token."""
    team = services.create_team(user=request.user, name=wanted.name)
    return Status(201, get_team(request, team.pk))


@router.get("/teams/{uuid:team_id}", response=TeamOut)
def get_team(request: Request, team_id: UUID) -> Membership:
    return get_object_or_404(request.user.memberships.select_related("team"), team=team_id)


@router.put("/teams/{uuid:team_id}", response=TeamOut)
def change_team(request: Request, team_id: UUID, wanted: TeamIn) -> Membership:
    services.change_team(user=request.user, team=_team(request, team_id), **wanted.dict())
    return get_team(request, team_id)


@router.get("/teams/{uuid:team_id}/members", response=list[MemberOut])
@paginate
def list_members(request: Request, team_id: UUID) -> Any:
    return _team(request, team_id).memberships.select_related("user")


@router.put("/members/{uuid:membership_id}", response=MemberOut)
def change_role(request: Request, membership_id: UUID, wanted: RoleIn) -> Membership:
    membership = _member(request, membership_id)
    services.change_role(user=request.user, membership=membership, role=wanted.role)
    return membership


@router.delete("/members/{uuid:membership_id}", response={204: None})
def remove_member(request: Request, membership_id: UUID) -> Any:
    """Access ends at once, and the member's tokens for this team are revoked."""
    services.remove_member(user=request.user, membership=_member(request, membership_id))
    return Status(204, None)


@router.post("/members/{uuid:membership_id}/reset-link", response=LinkOut)
def make_reset_link(request: Request, membership_id: UUID) -> Any:
    """A link that sets the member's password, where no e-mail is configured. Not with a token."""
    membership = _member(request, membership_id)
    path = passwords.reset_path_for_member(user=request.user, membership=membership)
    return {"link": request.build_absolute_uri(path)}


@router.get("/teams/{uuid:team_id}/invitations", response=list[InvitationOut])
@paginate
def list_invitations(request: Request, team_id: UUID) -> Any:
    team = _team(request, team_id)
    require(request.user, team, Ability.ADMINISTER)
    return team.invitations.filter(expires_at__gt=timezone.now())


@router.post("/teams/{uuid:team_id}/invitations", response={201: NewInvitationOut})
def invite(request: Request, team_id: UUID, wanted: InvitationIn) -> Any:
    """A link that lets one person join, within seven days."""
    made = services.invite(user=request.user, team=_team(request, team_id), **wanted.dict())
    link = request.build_absolute_uri(made.path)
    return Status(201, {"invitation": made.invitation, "link": link})


@router.delete("/invitations/{uuid:invitation_id}", response={204: None})
def withdraw_invitation(request: Request, invitation_id: UUID) -> Any:
    invitation = get_object_or_404(Invitation.objects.visible_to(request.user), pk=invitation_id)
    services.withdraw_invitation(user=request.user, invitation=invitation)
    return Status(204, None)


@router.post("/invitations/accept", response=TeamOut)
def accept_invitation(request: Request, wanted: AcceptanceIn) -> Membership:
    """Join a team. Not with a token."""
    if (invitation := services.find_invitation(wanted.secret)) is None:
        raise Http404
    services.accept_invitation(user=request.user, invitation=invitation)
    return get_team(request, invitation.team_id)
