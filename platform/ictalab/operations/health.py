"""Whether every part of the installation works."""

from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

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


def health() -> dict[str, bool]:
    working = {}
    for name, check in CHECKS.items():
        try:
            check()
            working[name] = True
        except Exception:  # Anyone may ask, so the cause is not told.
            working[name] = False
    return working


@login_not_required
@never_cache
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    working = health()
    parts = {name: "ok" if works else "down" for name, works in working.items()}
    return JsonResponse(parts, status=200 if all(working.values()) else 503)


@login_not_required
@never_cache
@require_safe
def livez(request: HttpRequest) -> JsonResponse:
    """For restarts and load balancers, which cannot mend another part by dropping this one."""
    return JsonResponse({"web": "ok"})
