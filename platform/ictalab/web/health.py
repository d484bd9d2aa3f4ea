"""Whether every part of the installation works."""

from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from ictalab.celery import app
from ictalab.jobs.models import Worker
from ictalab.storage import store


def _database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")


def _broker() -> None:
    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0)


def _worker() -> None:
    if not Worker.objects.alive().exists():
        raise RuntimeError("no worker is alive")


CHECKS: dict[str, Callable[[], None]] = {
    "database": _database,
    "broker": _broker,
    "storage": lambda: store.check(),
    "worker": _worker,
}


@login_not_required
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    parts = {}
    for name, check in CHECKS.items():
        try:
            check()
            parts[name] = "ok"
        except Exception:  # Anyone may ask, so the cause is not told.
            parts[name] = "down"
    return JsonResponse(parts, status=503 if "down" in parts.values() else 200)
