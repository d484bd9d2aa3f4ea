"""A form that arrives twice, by a double click or a reload, takes effect once."""

import json
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.utils.crypto import salted_hmac

from ictalab.accounts.models import Submission
from ictalab.web.pages import came_from

REMEMBERED_FOR = timedelta(days=1)
LONGEST_WAIT_S = 20


class TakeFormsOnce:
    """Django masks the CSRF token anew for every page, so a form's content tells it from the
    same form on a page that was opened again. No view or template needs code for this."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponseBase:
        if not _is_members_form(request):
            return self.get_response(request)
        digest = _digest(request)
        deadline = time.monotonic() + LONGEST_WAIT_S
        while True:
            submission, is_first = Submission.objects.get_or_create(digest=digest)
            if is_first:
                return self._answer(request, submission)
            if submission.location:
                messages.info(request, "That was sent already, so it was not done again.")
                return HttpResponseRedirect(submission.location)
            if time.monotonic() > deadline:
                messages.warning(request, "That was sent already, and has had no answer yet.")
                return HttpResponseRedirect(came_from(request) or "/")
            time.sleep(0.1)  # The browser waits for this answer, and has dropped the first.

    def _answer(self, request: Any, submission: Submission) -> HttpResponseBase:
        response = self.get_response(request)
        if getattr(request, "has_changed_data", False) and response.status_code < 400:
            submission.location = response.get("Location") or request.get_full_path()
            submission.save()
        else:  # A refused form or a preview may be sent again.
            submission.delete()
        return response


def _is_members_form(request: Any) -> bool:
    is_page = not request.path.startswith("/api/") and "HX-Request" not in request.headers
    return bool(
        request.method == "POST"
        and is_page
        and request.user.is_authenticated
        and "csrfmiddlewaretoken" in request.POST
    )


def _digest(request: Any) -> str:
    """Keyed, since a form may hold a password."""
    files = [
        [name, file.name, file.size] for name, chosen in request.FILES.lists() for file in chosen
    ]
    content = [str(request.user.pk), request.get_full_path(), list(request.POST.lists()), files]
    return salted_hmac(__name__, json.dumps(content), algorithm="sha256").hexdigest()
