"""Records every request, to pages and API alike, unless its route is listed here."""

import re
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from ictalab.accounts.models import User
from ictalab.audit import subjects
from ictalab.audit.log import operation_of, record
from ictalab.audit.models import Action
from ictalab.audit.subjects import Subject
from ictalab.audit.writes import Writes, watching

UNRECORDED = {
    *("healthz", "livez", "metrics", "accounts:session"),
    # These show a job's progress, or nothing of any team's.
    *("jobs:panel", "jobs:news", "jobs:seen", "api:mark_jobs_seen"),
    *("api:openapi-json", "api:openapi-view", "help"),
    # These record for themselves, since nobody is signed in yet.
    *("accounts:sign-in", "accounts:second-step", "accounts:sign-on-return", "accounts:reset"),
}
# These only fill a cache.
_READING = {
    "POST /recordings/{recording_id}/spectrogram",
    "POST /recordings/{recording_id}/trends",
    "POST /patients/{patient_id}/stay/trends",
}
# One file, or one reading of it, comes as hundreds of these.
_REPETITIVE = {
    "POST /recordings/{recording_id}/seen",
    "PUT /uploads/{upload_id}/files/{file_id}/chunks/{number}",
}
_DELETING = re.compile(r"delete|discard|erase|remove")
_SHARING = {"registry:add-to-card", "PUT /runs/{run_id}/validation/card"}
_MOST_LISTED = 20


class RecordAccess:
    """If the event cannot be stored, the answer is not sent."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponseBase:
        with watching() as writes:
            response = self.get_response(request)
        request.has_changed_data = writes.were_kept  # Such a form must not be taken again.
        if hasattr(request, "audit_subject") and isinstance(request.user, User):
            subject = request.audit_subject
            reads = request.method in ("GET", "HEAD") or operation_of(request) in _READING
            if writes.were_kept and not reads:
                _record_change(request, subject, writes)
            else:
                _record_reading(request, subject, response)
        return response

    def process_view(self, request: Any, view: Any, _: Any, arguments: dict[str, Any]) -> None:
        """Before the view, which may delete it."""
        if request.resolver_match.view_name not in UNRECORDED:
            request.audit_subject = subjects.of_url(arguments)


def _record_reading(request: Any, subject: Subject | None, response: HttpResponseBase) -> None:
    status, user = response.status_code, request.user
    if status == 403 or (status == 404 and subject and not _is_member(user, subject)):
        record(request, user, Action.REFUSED, subject, once=True)
    elif response.get("Content-Disposition", "").startswith("attachment"):
        record(request, user, Action.DOWNLOADED, subject)
    elif 200 <= status < 300:
        record(request, user, Action.VIEWED, subject, once=True)


def _record_change(request: Any, subject: Subject | None, writes: Writes) -> None:
    route, action = operation_of(request), Action.CHANGED
    created = [row for row in writes.created if subjects.steps_to_team(row[0]) is not None]
    if writes.share or route in _SHARING:
        action = Action.SHARED
    elif (
        request.method == "DELETE" or _DELETING.search(route) or (subject and not subject.exists())
    ):
        action = Action.DELETED
    elif subject is None or not _is_member(request.user, subject):
        # What one team makes with another's shared model is the maker's business.
        found = (subjects.find(*row) for row in created)
        if first := next(filter(None, found), None):
            action, subject = Action.CREATED, first
    record(
        request,
        request.user,
        action,
        subject,
        made=[pk for _, pk in created if not isinstance(pk, int)][:_MOST_LISTED],
        detail="; ".join(writes.notes[:_MOST_LISTED]),
        once=route in _REPETITIVE,
    )


def _is_member(user: User, subject: Subject) -> bool:
    return bool(user.memberships.filter(team=subject.team_id).exists())
