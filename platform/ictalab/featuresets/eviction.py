"""The feature cache's size limit. Whatever is dropped is computed again when it is needed."""

from collections import Counter
from uuid import UUID

from django.conf import settings
from django.db.models import Min
from django.utils import timezone

from ictalab.featuresets.models import Extraction
from ictalab.jobs.models import ACTIVE, Job, Limits, ObjectSize

# A team cannot delete its cache, so the cache must leave room for what the team does choose.
SHARE_OF_STORAGE = 0.25


def trim_caches() -> None:
    for team_id in Extraction.objects.order_by().values_list("team", flat=True).distinct():
        _trim(team_id)


def limit_bytes(team_id: UUID) -> float:
    limit = settings.QUEUE.feature_cache_gb * 1e9
    storage = Limits.objects.filter(team=team_id).values_list("storage_bytes", flat=True).first()
    return limit if storage is None else min(limit, SHARE_OF_STORAGE * storage)


def _trim(team_id: UUID) -> None:
    """Least recently used first. What a feature set holds is its table, and no part of this."""
    prefix, sizes = f"teams/{team_id}/features/", Counter[str]()
    objects = ObjectSize.objects.filter(team_id=team_id, key__startswith=prefix)
    for key, size in objects.values_list("key", "size").iterator():
        sizes[key.removeprefix(prefix).partition("/")[0]] += size
    cached = Extraction.objects.filter(team=team_id, members=None)
    room, surplus = limit_bytes(team_id), []
    for pk in cached.order_by("-used_at").values_list("pk", flat=True):
        if (room := room - sizes[str(pk)]) < 0:
            surplus.append(pk)
    # A job that is under way may still need whatever has been used since it began.
    active = Job.objects.filter(team=team_id, state__in=ACTIVE)
    busy_since = active.aggregate(since=Min("started_at"))["since"] or timezone.now()
    cached.filter(pk__in=surplus, used_at__lt=busy_since).delete()
