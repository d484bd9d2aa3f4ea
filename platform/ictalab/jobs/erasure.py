"""Deleting objects, in a way that a crash or an absent object store cannot lose."""

from django.db import transaction
from django.db.models.functions import Now

from ictalab.jobs.models import PRESUMED_DEAD, Erasure
from ictalab.storage import store


def erase_later(prefix: str) -> None:
    """Delete everything under a prefix once the transaction commits. Never reuse the prefix."""
    if not prefix.strip("/"):
        raise ValueError("An empty prefix would erase every object.")
    Erasure.objects.create(prefix=prefix)
    transaction.on_commit(lambda: store.delete_prefix(prefix), robust=True)


def erase_pending() -> None:
    """Erase again after a while, in case the first try failed or a stopped job wrote late."""
    for erasure in Erasure.objects.filter(created_at__lt=Now() - PRESUMED_DEAD)[:100]:
        store.delete_prefix(erasure.prefix)
        erasure.delete()
