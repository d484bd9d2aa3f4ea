"""``/metrics`` for Prometheus. No label names a team, a person or a study."""

import os
from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.models import Count, Min, Q, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from ictalab.jobs.models import ACTIVE, Erasure, Job, Scheduler, State, Worker
from ictalab.operations.health import health
from ictalab.operations.requests import REQUEST_SECONDS
from ictalab.studies.models import Recording


@login_not_required
@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    if not constant_time_compare(
        request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"
    ):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(_Installation())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)
    else:
        registry.register(REQUEST_SECONDS)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)


class _Installation(Collector):
    """Read from PostgreSQL when asked, so workers need no port of their own."""

    def collect(self) -> Iterator[Gauge]:
        working = health()
        up = Gauge("ictalab_up", "Whether a part works.", labels=["part"])
        for part, works in working.items():
            up.add_metric([part], works)
        yield up
        if working["database"]:
            yield from _queue()
            yield from _stored()


def _queue() -> Iterator[Gauge]:
    now = timezone.now()
    jobs = Gauge(
        "ictalab_jobs", "Jobs under way, or ended in the last hour.", labels=["kind", "state"]
    )
    recent = Job.objects.filter(Q(state__in=ACTIVE) | Q(finished_at__gt=now - timedelta(hours=1)))
    for kind, state, count in recent.values_list("kind", "state").annotate(Count("pk")).order_by():
        jobs.add_metric([kind, state], count)
    yield jobs
    oldest = Job.objects.filter(state=State.QUEUED).aggregate(at=Min("queued_at"))["at"] or now
    yield Gauge(
        "ictalab_oldest_queued_job_seconds",
        "How long ago the oldest queued job was queued.",
        (now - oldest).total_seconds(),
    )
    yield Gauge("ictalab_workers", "Live workers.", Worker.objects.alive().count())
    yield Gauge("ictalab_schedulers", "Live schedulers.", Scheduler.objects.alive().count())


def _stored() -> Iterator[Gauge]:
    totals = Recording.objects.filter(is_ready=True).aggregate(
        count=Count("pk"), size=Sum("size", default=0)
    )
    yield Gauge("ictalab_recordings", "Recordings in all studies.", totals["count"])
    yield Gauge("ictalab_recording_bytes", "Their size.", totals["size"])
    yield Gauge("ictalab_pending_erasures", "Deletions not yet confirmed.", Erasure.objects.count())
