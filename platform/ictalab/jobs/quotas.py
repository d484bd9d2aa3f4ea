"""A team's limits, and the count of what it stores.

Storage is checked before work starts, never in the middle, so a refusal wastes no computation.
A team can therefore pass its limit; docs/queue.md says by how much.
"""

import re
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import Sum

from ictal.errors import InputError
from ictal.limits import describe_size
from ictalab.accounts.models import Team
from ictalab.jobs.models import Limits, ObjectSize
from ictalab.jobs.patience import patiently
from ictalab.storage import store

_TEAM_KEY = re.compile(r"teams/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})(?:/|$)")


class NoRoom(InputError):
    """Nothing is wrong with the input: the same work can succeed once there is room."""


@dataclass(frozen=True)
class Usage:
    team: Team
    running_jobs_limit: int | None
    storage_limit_bytes: int | None
    storage_used_bytes: int

    @property
    def storage_fraction(self) -> float | None:
        if self.storage_limit_bytes is None:
            return None
        return self.storage_used_bytes / max(self.storage_limit_bytes, 1)

    @property
    def storage(self) -> str:
        used, limit = describe_size(self.storage_used_bytes), self.storage_limit_bytes
        return f"{used}, no limit" if limit is None else f"{used} of {describe_size(limit)}"


def usage_of(teams: list[Team]) -> list[Usage]:
    limits = Limits.objects.in_bulk([team.pk for team in teams])
    sizes = ObjectSize.objects.filter(team_id__in=[team.pk for team in teams])
    used = dict(sizes.values_list("team_id").annotate(Sum("size")))
    return [
        Usage(team, own.running_jobs, own.storage_bytes, int(used.get(team.pk, 0)))
        for team in teams
        for own in [limits.get(team.pk, Limits())]
    ]


def set_limits(team: Team, **limits: int | None) -> None:
    """For the operator: ``running_jobs``, ``storage_bytes`` or both."""
    Limits.objects.update_or_create(team=team, defaults=limits)


def require_room(team_id: UUID, size: int = 0, *, why: str = "") -> None:
    """Refuse if the team's storage is full, or would be overfull with ``size`` more bytes."""
    limit = Limits.objects.filter(team=team_id).values_list("storage_bytes", flat=True).first()
    if limit is None:
        return
    sizes = ObjectSize.objects.filter(team_id=team_id)
    used = int(sizes.aggregate(used=Sum("size", default=0))["used"])
    if used + max(size, 1) <= limit:
        return
    problem = "The team's storage is full"
    if used < limit:
        problem = f"This needs {describe_size(size)}{why}, and the team's storage lacks the room"
    raise NoRoom(
        f"{problem}: {describe_size(used)} of {describe_size(limit)} are used. Nothing has been "
        "lost. Delete recordings, runs or unfinished uploads that you no longer need, or ask "
        "whoever runs Ictalab to raise the limit; then try again."
    )


def count_stored(*, key: str, size: int, **_: object) -> None:
    if owner := _TEAM_KEY.match(key):
        counted = [ObjectSize(key=key, team_id=owner[1], size=size)]
        patiently(lambda: _record(counted), for_s=60)


def count_deleted(*, prefix: str, **_: object) -> None:
    if _TEAM_KEY.match(prefix):
        ObjectSize.objects.filter(key__startswith=f"{prefix.rstrip('/')}/").delete()


def recount(team: Team) -> None:
    """Ask the object store itself, which also finds what a crash left uncounted."""
    counted = set(ObjectSize.objects.filter(team_id=team.pk).values_list("key", flat=True))
    found = dict(store.sizes(team.object_prefix))
    with transaction.atomic():
        ObjectSize.objects.filter(key__in=counted - found.keys()).delete()
        _record([ObjectSize(key=key, team_id=team.pk, size=size) for key, size in found.items()])


def _record(sizes: list[ObjectSize]) -> None:
    ObjectSize.objects.bulk_create(
        sizes, batch_size=2000, update_conflicts=True, unique_fields=["key"], update_fields=["size"]
    )
