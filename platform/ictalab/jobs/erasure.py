"""Deleting objects, in a way that a crash or an absent object store cannot lose."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection, transaction
from django.db.models.functions import Now

from ictalab.jobs.faults import absent_service
from ictalab.jobs.models import Erasure
from ictalab.storage import store

logger = logging.getLogger(__name__)

# An advisory lock that a backup holds alone, and erasures share.
_LOCK = 0x1C7A_0001


def erase_later(prefix: str) -> None:
    """Delete everything under a prefix once the transaction commits. Never reuse the prefix."""
    if not prefix.strip("/"):
        raise ValueError("An empty prefix would erase every object.")
    Erasure.objects.create(prefix=prefix)
    transaction.on_commit(lambda: _erase_unless_paused(prefix), robust=True)


def erase_pending() -> None:
    """Erase again after a while, in case the first try failed or a stopped job wrote late."""
    pending = Erasure.objects.filter(created_at__lt=Now() - settings.QUEUE.presumed_dead)
    for erasure in pending.order_by("?")[:100]:
        try:
            if _erase_unless_paused(erasure.prefix):
                erasure.delete()
        except Exception as error:
            if absent_service(error):
                raise
            logger.exception("Erasing %s failed.", erasure.prefix)


@transaction.atomic
def _erase_unless_paused(prefix: str) -> bool:
    if may_erase := _lock("pg_try_advisory_xact_lock_shared"):
        store.delete_prefix(prefix)
    return may_erase


@contextmanager
def between_backups() -> Iterator[None]:
    """Waits for a backup to end. For changing objects that rows already name."""
    _lock("pg_advisory_lock_shared")
    try:
        yield
    finally:
        _lock("pg_advisory_unlock_shared")


@contextmanager
def erasures_paused() -> Iterator[None]:
    """Keeps every object that a backup's rows name until it has been copied."""
    _lock("pg_advisory_lock")
    try:
        yield
    finally:
        _lock("pg_advisory_unlock")


def _lock(function: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_LOCK])
        return cursor.fetchone()[0] is True
