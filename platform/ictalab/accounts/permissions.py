"""What each role may do. Every member may look; outsiders never get past ``visible_to``."""

from enum import Enum

from django.core.exceptions import PermissionDenied
from django.http import Http404

from ictalab.accounts.models import Role, Scope, Team, User


class Ability(Enum):
    LABEL = "change seizure labels"
    SCREEN = "upload recordings or run models"
    RESEARCH = "change studies or run experiments"
    ADMINISTER = "administer the team"


ABILITIES = {
    Role.ADMINISTRATOR: {Ability.LABEL, Ability.SCREEN, Ability.RESEARCH, Ability.ADMINISTER},
    Role.RESEARCHER: {Ability.LABEL, Ability.SCREEN, Ability.RESEARCH},
    Role.REVIEWER: {Ability.LABEL, Ability.SCREEN},
    Role.READER: set(),
}

ROLE_DESCRIPTIONS = {
    Role.ADMINISTRATOR: "Everything, including members, identified originals and deleting studies.",
    Role.RESEARCHER: "What a reviewer does, and makes studies, features and experiments.",
    Role.REVIEWER: "Uploads recordings, runs models and labels seizures.",
    Role.READER: "Sees everything but true dates and free text, and changes nothing.",
}

SCOPE_ABILITIES = {
    Scope.READ: ABILITIES[Role.READER],
    Scope.LABEL: ABILITIES[Role.REVIEWER],
    Scope.RESEARCH: ABILITIES[Role.RESEARCHER],
    Scope.ADMINISTER: ABILITIES[Role.ADMINISTRATOR],
}

SCOPE_DESCRIPTIONS = {
    Scope.READ: "Sees and downloads de-identified data, and changes nothing.",
    Scope.LABEL: "Also labels seizures, uploads recordings and runs models.",
    Scope.RESEARCH: "Also makes studies, builds features and runs experiments.",
    Scope.ADMINISTER: "Also manages members, downloads identified originals and deletes studies.",
}


def role_in(user: User, team: Team) -> Role:
    role = user.memberships.filter(team=team).values_list("role", flat=True).first()
    if role is None:
        raise Http404
    return Role(role)


def require(user: User | None, team: Team, ability: Ability) -> None:
    """Refuse what the role or the token does not allow. ``None`` is the machine's own operator."""
    if user is None:
        return
    if ability not in ABILITIES[role := role_in(user, team)]:
        raise PermissionDenied(f"Your role in this team ({role.label}) cannot {ability.value}.")
    if ability not in _within_scope(user):
        raise PermissionDenied(f"This token's scope does not let it {ability.value}.")


def require_person(user: User) -> None:
    """For what would let a stolen token outgrow its team, its scope or its lifetime."""
    if user.token:
        raise PermissionDenied("A token cannot do this. Sign in with a browser.")


def abilities(user: User, team: Team) -> dict[str, bool]:
    """For templates, as ``can.label``, ``can.screen``, ``can.research`` and ``can.administer``."""
    allowed = ABILITIES[role_in(user, team)] & _within_scope(user)
    return {ability.name.lower(): ability in allowed for ability in Ability}


def teams_where(user: User, ability: Ability) -> list[Team]:
    if ability not in _within_scope(user):
        return []
    roles = [role for role, allowed in ABILITIES.items() if ability in allowed]
    return list(Team.objects.filter(pk__in=user.memberships.filter(role__in=roles).values("team")))


def _within_scope(user: User) -> set[Ability]:
    return SCOPE_ABILITIES[Scope(user.token.scope)] if user.token else set(Ability)
