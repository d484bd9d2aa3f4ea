"""Personal tokens, with which programs use the API."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from ictal.errors import InputError
from ictalab.accounts.hashing import hash_secret
from ictalab.accounts.models import Scope, Team, Token, User
from ictalab.accounts.permissions import (
    ABILITIES,
    SCOPE_ABILITIES,
    Ability,
    require_person,
    role_in,
    teams_where,
)

MOST_DAYS = 366
# A scanner of repositories can recognise a leaked token by this. The digit is its format.
PREFIX = "ictalab1_"
_NOTE_USE_EVERY = timedelta(minutes=1)


@dataclass(frozen=True)
class NewToken:
    """The secret is known only at this moment."""

    token: Token
    secret: str


def own_tokens(user: User) -> QuerySet[Token]:
    own = Token.objects.filter(membership__in=user.memberships.all())
    return own.select_related("membership__team", "membership__user")


def revocable_tokens(user: User) -> QuerySet[Token]:
    """The user's own, and all those of the teams that the user administers."""
    require_person(user)
    administered = Q(membership__team__in=teams_where(user, Ability.ADMINISTER))
    revocable = Token.objects.filter(Q(membership__user=user) | administered)
    return revocable.select_related("membership__team", "membership__user")


def create_token(*, user: User, team: Team, name: str, scope: str, days: int) -> NewToken:
    require_person(user)
    role = role_in(user, team)
    if not SCOPE_ABILITIES[Scope(scope)] <= ABILITIES[role]:
        raise InputError(f"Your role in {team} ({role.label}) is too narrow for that scope.")
    secret = PREFIX + secrets.token_hex(32)
    token = Token.objects.create(
        membership=user.memberships.get(team=team),
        name=name,
        scope=scope,
        secret_hash=hash_secret(secret),
        ending=secret[-4:],
        expires_at=timezone.now() + timedelta(days=days),
    )
    return NewToken(token, secret)


def user_of(secret: str) -> User | None:
    """The token's owner, limited to the token's team and scope."""
    now = timezone.now()
    token = (
        Token.objects.select_related("membership__user")
        .filter(secret_hash=hash_secret(secret), expires_at__gt=now)
        .filter(membership__user__is_active=True)
        .first()
    )
    if token is None:
        return None
    if token.last_used_at is None or now - token.last_used_at > _NOTE_USE_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    user = token.membership.user
    user.token = token
    return user
