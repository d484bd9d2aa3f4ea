"""Aliases: names such as ``approved`` that an administrator moves from version to version."""

import re
from collections.abc import Container, Sequence
from uuid import UUID

from django.db import transaction

from ictal.errors import InputError
from ictal.scores.summary import grouped
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.registry.access import find_version
from ictalab.registry.models import (
    LONGEST_ALIAS,
    SHIPPED_ALIAS,
    Alias,
    AliasMove,
    NamedModel,
    Version,
)
from ictalab.registry.versions import lock_model

SUGGESTED = ("candidate", "approved")


@transaction.atomic
def move_alias(*, user: User | None, model: NamedModel, name: str, number: int) -> Alias:
    name = _begin(user, model, name)
    version = find_version(model.team, model, str(number))
    if version is None:
        raise InputError(f"{model} has no finished version {number}.")
    if unmoved := model.aliases.filter(name=name, version=version).first():
        return unmoved
    return point_alias(version, name, moved_by=user, earlier=_last_move(model, name))


@transaction.atomic
def roll_back(*, user: User | None, model: NamedModel, name: str) -> Alias:
    """Undo the alias's last move or its removal. Each further call goes one move further back."""
    name = _begin(user, model, name)
    versions = {version.number: version for version in model.versions.all()}
    move = _rollback_target(list(model.moves.filter(alias=name)), versions)
    if move is None or move.number is None:
        raise InputError(f"“{name}” has no earlier version to go back to.")
    version = versions[move.number]
    return point_alias(version, name, moved_by=user, earlier=move.earlier, is_rollback=True)


@transaction.atomic
def remove_alias(*, user: User | None, model: NamedModel, name: str) -> None:
    name = _begin(user, model, name)
    if not model.aliases.filter(name=name).delete()[0]:
        raise InputError(f"{model} has no alias “{name}”.")
    model.moves.create(alias=name, moved_by=user, earlier=_last_move(model, name))


def version_at(model: NamedModel, name: str) -> Version | None:
    return find_version(model.team, model, name.strip().lower())


def standing_of(model: NamedModel) -> list[tuple[AliasMove, AliasMove | None]]:
    """For each alias that it has or had, the last move and the one that a rollback restores."""
    numbers = set(model.versions.values_list("number", flat=True))
    by_alias = grouped(model.moves.all(), lambda move: move.alias)
    return [(moves[0], _rollback_target(moves, numbers)) for _, moves in sorted(by_alias.items())]


def _rollback_target(moves: Sequence[AliasMove], numbers: Container[int]) -> AliasMove | None:
    """Of an alias's moves, newest first: the latest to another version that still exists."""
    by_id: dict[UUID | None, AliasMove] = {move.pk: move for move in moves}
    move = by_id.get(moves[0].earlier_id) if moves else None
    while move and (move.number == moves[0].number or move.number not in numbers):
        move = by_id.get(move.earlier_id)
    return move


def _begin(user: User | None, model: NamedModel, name: str) -> str:
    require(user, model.team, Ability.ADMINISTER)
    name = name.strip().lower()
    if not re.fullmatch(r"(?!v\d+$)[a-z][a-z0-9-]*", name) or len(name) > LONGEST_ALIAS:
        raise InputError(
            f"An alias has up to {LONGEST_ALIAS} letters, digits and hyphens, starts with a "
            "letter, and does not look like a version's number."
        )
    if model.is_shipped and name == SHIPPED_ALIAS:
        raise InputError(
            f"“{name}” always stands for the file that comes with Ictalab. To stay with a version, "
            "give it an alias of your own."
        )
    lock_model(model)
    return name


def _last_move(model: NamedModel, name: str) -> AliasMove | None:
    return model.moves.filter(alias=name).first()


def point_alias(version: Version, name: str, **move: object) -> Alias:
    model = version.model
    made = model.moves.create(alias=name, number=version.number, **move)
    return model.aliases.update_or_create(name=name, defaults={"version": version, "move": made})[0]
