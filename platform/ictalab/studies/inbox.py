"""The study that takes a team's recordings when nobody chooses one."""

from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.models import Study


def inbox_of(*, user: User, team: Team) -> Study:
    """It is made with the first recording, and again if it has been deleted."""
    require(user, team, Ability.SCREEN)
    return Study.objects.get_or_create(
        team=team,
        is_inbox=True,
        defaults={
            "name": "Inbox",
            "description": "Recordings that were dropped on the home page.",
            "created_by": user,
        },
    )[0]


def ability_to_sort(study: Study) -> Ability:
    """Whoever may drop a recording may also rename it and say whose it is."""
    return Ability.SCREEN if study.is_inbox else Ability.RESEARCH
