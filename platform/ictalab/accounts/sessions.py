"""When a session starts, and how it ends once its person has gone away."""

import time

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY, login, logout, user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from ictalab.accounts.models import User

ACTIVE_AT = "active_at"


def start(request: HttpRequest, user: User) -> None:
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")


@receiver(user_logged_in)
def _mark_active(request: HttpRequest, **_: object) -> None:
    request.session[ACTIVE_AT] = time.time()


def seconds_left(request: HttpRequest) -> float:
    idle = time.time() - request.session.get(ACTIVE_AT, 0)
    return max(0.0, settings.IDLE_MINUTES * 60 - idle)


def _is_stale(request: HttpRequest) -> bool:
    """Activity is noted to a sixtieth of the time-out, which spares most requests a write."""
    return bool(seconds_left(request) < settings.IDLE_MINUTES * 59)


def _is_background(request: HttpRequest) -> bool:
    """What a page fetches by itself. Keys and clicks are reported by a POST of their own."""
    by_script = request.headers.get("Sec-Fetch-Mode", "navigate") != "navigate"
    return "HX-Request" in request.headers or (by_script and request.method in ("GET", "HEAD"))


class EndIdleSessions(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if SESSION_KEY not in request.session:
            return
        if not seconds_left(request):
            logout(request)
            messages.info(
                request, f"You were signed out after {settings.IDLE_MINUTES} min without activity."
            )
        elif _is_stale(request) and not _is_background(request):
            _mark_active(request)
