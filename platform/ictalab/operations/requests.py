"""Times and logs every request."""

import logging
import time
import uuid
from collections.abc import Callable

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from prometheus_client import Histogram

from ictalab.operations.logs import route_of

logger = logging.getLogger(__name__)

METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
PROBES = {"healthz", "livez", "metrics"}

REQUEST_SECONDS = Histogram(
    "ictalab_request_seconds",
    "Time until a response begins.",
    ["route", "method", "status"],
    buckets=(0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30),
)


class Observe:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        began = time.perf_counter()
        request.id = request_id = uuid.uuid4().hex  # type: ignore[attr-defined]
        response = self.get_response(request)
        seconds = time.perf_counter() - began
        response["X-Request-ID"] = request_id
        # Labels come from closed sets, or a visitor could make series without end.
        route, method = route_of(request), request.method if request.method in METHODS else "other"
        REQUEST_SECONDS.labels(route, method, response.status_code).observe(seconds)
        if route not in PROBES:
            facts = {
                "request_id": request_id,
                "method": method,
                "route": route,
                "status": response.status_code,
                "ms": round(seconds * 1000),
                "user": _user_id(request),
            }
            logger.info("Answered a request.", extra=facts)
        return response


def _user_id(request: HttpRequest) -> object:
    """Only if the request has already looked the user up: logging must not need the database."""
    user = getattr(request, "auth", None) or getattr(request, "_cached_user", None)
    return getattr(user, "pk", None)
