"""Adds events."""

import re
import time
from collections.abc import Sequence
from ipaddress import ip_address
from uuid import NAMESPACE_OID, UUID, uuid5

from django.conf import settings
from django.http import HttpRequest

from ictalab.accounts.models import User
from ictalab.audit.models import Action, Event
from ictalab.audit.subjects import Subject

REPEATS_WITHIN_S = 600


def record(
    request: HttpRequest,
    user: User,
    action: Action,
    subject: Subject | None = None,
    *,
    made: Sequence[UUID] = (),
    detail: str = "",
    once: bool = False,
) -> None:
    """An event with no subject goes to each of the user's teams.

    With ``once``, the same thing done again within the same ten minutes adds nothing.
    """
    events = [
        Event(
            team_id=team_id,
            actor_id=user.pk,
            actor=user.email,
            via=f"token …{user.token.ending}" if user.token else "browser",
            address=client_address(request),
            action=action,
            operation=operation_of(request),
            kind=subject.kind if subject else "",
            object_id=subject.pk if subject else None,
            related=list(dict.fromkeys([*(subject.lineage[::-1] if subject else ()), *made])),
            detail=detail,
        )
        for team_id in ([subject.team_id] if subject else _teams_of(user))
    ]
    for event in events if once else ():
        who = (event.team_id, event.actor_id, event.via, event.address)
        what = (event.action, event.operation, event.object_id, time.time() // REPEATS_WITHIN_S)
        event.repeat_key = uuid5(NAMESPACE_OID, repr((who, what)))
    Event.objects.bulk_create(events, ignore_conflicts=once)


def record_operator(user: User, operation: str) -> None:
    """What the machine's operator did to an account."""
    Event.objects.bulk_create(
        Event(
            team_id=team_id,
            actor="operator",
            via="command line",
            action=Action.CHANGED,
            operation=f"account:{operation}",
            detail=user.email,
        )
        for team_id in _teams_of(user)
    )


def operation_of(request: HttpRequest) -> str:
    """A page's name, or an API operation as its reference lists it."""
    if (match := getattr(request, "resolver_match", None)) is None:
        return ""
    if match.namespace != "api":
        return str(match.view_name)
    path = re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", match.route.removeprefix("api/v1"))
    return f"{request.method} {path}"


def _teams_of(user: User) -> list[UUID | None]:
    return list(user.memberships.values_list("team", flat=True)) or [None]


def client_address(request: HttpRequest) -> str | None:
    """Of X-Forwarded-For, only the last entry is the proxy's own word."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR") if settings.BEHIND_PROXY else None
    address = (forwarded or request.META.get("REMOTE_ADDR", "")).rpartition(",")[2]
    try:
        return str(ip_address(address.strip().partition("%")[0]))
    except ValueError:
        return None
