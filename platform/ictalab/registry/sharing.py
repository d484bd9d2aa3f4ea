"""Which other teams may use a version."""

from collections.abc import Iterator, Sequence

from django.db import transaction
from django.db.models import QuerySet

from ictal.errors import InputError
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.registry.models import Share, Version
from ictalab.registry.pooling import ONE_HAD_SEIZURES
from ictalab.registry.versions import lock_model


def disclosures(version: Version) -> Iterator[str]:
    """What sharing this version gives away beyond pooled figures and fitted parameters."""
    if not version.is_ready:
        return
    card = version.card
    if card.holds_training_rows:
        yield (
            f"This model ({card.classifier}) holds the features of single training windows. They "
            "carry no names or times, but whoever has the file can read them."
        )
    if card.training.people == 1:
        yield "It learnt from one person, so its counts of recordings and seizures are theirs."
    if card.figures and version.one_had_seizures:
        yield ONE_HAD_SEIZURES
    if card.adapted and card.adapted.people == 1:
        yield "It was adapted to one person, whose recordings and seizures its card counts."
    if version.spec.features.compares_with("other"):
        yield "Its features rest on a training patient's seizure focus, which its card names."


def other_teams(version: Version) -> QuerySet[Team]:
    return Team.objects.exclude(pk=version.model.team_id).order_by("name", "pk")


@transaction.atomic
def set_sharing(
    *,
    user: User | None,
    version: Version,
    teams: Sequence[Team] = (),
    everyone: bool = False,
    accept_disclosures: bool = False,
) -> None:
    """Share with exactly these teams, or with every team. The others lose it at once."""
    require(user, version.model.team, Ability.ADMINISTER)
    if not version.is_ready:
        raise InputError("A version can be shared once it has been fitted.")
    if version.model.is_shipped:
        raise InputError(f"{version.model} comes with Ictalab, so every team has it already.")
    lock_model(version.model)
    wanted = {None} if everyone else {team.pk for team in teams} - {version.model.team_id}
    shares = {share.team_id: share for share in Share.objects.filter(version=version)}
    added = [team_id for team_id in wanted if team_id not in shares]
    is_wider = bool(added) and None not in shares
    if is_wider and not accept_disclosures and (told := list(disclosures(version))):
        raise InputError(f"{' '.join(told)} Accept this to share it.")
    for team_id, share in shares.items():
        if team_id not in wanted:
            share.delete()
    for team_id in added:
        version.shares.create(team_id=team_id, shared_by=user)


def left_behind(before: Version, after: Version) -> list[str]:
    """Who could follow an alias while it pointed to ``before``, and cannot now."""
    reached = {share.team_id for share in after.shares.all()}
    if None in reached:
        return []
    shares = before.shares.select_related("team")
    return [str(share) for share in shares if share.team_id not in reached]
