"""What each role may do. Every member may look; outsiders never get past ``visible_to``."""

from enum import Enum

from django.core.exceptions import PermissionDenied
from django.http import Http404

from ictalab.accounts.models import Role, Team, User


class Ability(Enum):
    LABEL = "change seizure labels"
    RESEARCH = "upload recordings or run experiments"
    ADMINISTER = "administer the team"


ABILITIES = {
    Role.ADMINISTRATOR: {Ability.LABEL, Ability.RESEARCH, Ability.ADMINISTER},
    Role.RESEARCHER: {Ability.LABEL, Ability.RESEARCH},
    Role.REVIEWER: {Ability.LABEL},
    Role.READER: set(),
}

ROLE_DESCRIPTIONS = {
    Role.ADMINISTRATOR: "Everything, including members, identified originals and deleting studies.",
    Role.RESEARCHER: "Uploads recordings, labels seizures, builds features and runs experiments.",
    Role.REVIEWER: "Sees everything and changes seizure labels.",
    Role.READER: "Sees everything and changes nothing.",
}


def role_in(user: User, team: Team) -> Role:
    role = user.memberships.filter(team=team).values_list("role", flat=True).first()
    if role is None:
        raise Http404
    return Role(role)


def require(user: User | None, team: Team, ability: Ability) -> None:
    """Refuse what the user's role does not allow. ``None`` is the machine's own operator."""
    if user is not None and ability not in ABILITIES[role := role_in(user, team)]:
        raise PermissionDenied(f"Your role in this team ({role.label}) cannot {ability.value}.")


def abilities(user: User, team: Team) -> dict[str, bool]:
    """For templates, as ``can.label``, ``can.research`` and ``can.administer``."""
    allowed = ABILITIES[role_in(user, team)]
    return {ability.name.lower(): ability in allowed for ability in Ability}


def teams_where(user: User, ability: Ability) -> list[Team]:
    roles = [role for role, allowed in ABILITIES.items() if ability in allowed]
    return list(Team.objects.filter(memberships__user=user, memberships__role__in=roles))
