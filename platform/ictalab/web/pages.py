"""Small helpers for views."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictalab.accounts.models import User


class Request(HttpRequest):
    """A request that has passed the sign-in check."""

    user: User


@contextmanager
def errors_into(form: BaseForm) -> Iterator[None]:
    """Show a service's refusal on the form, which keeps what the user typed."""
    try:
        yield
    except InputError as error:
        form.add_error(None, str(error))
    except ValidationError as error:
        form.add_error(None, describe_invalid(error))


def submitted(request: HttpRequest) -> Any:
    """A form's data, or ``None`` when the page is only being opened."""
    return request.POST if request.method == "POST" else None


def came_from(request: HttpRequest) -> str:
    """The address of the page that sent the request, if it is one of ours; else empty."""
    origin = request.headers.get("Referer", "")
    return origin if url_has_allowed_host_and_scheme(origin, request.get_host()) else ""


def page_of(request: HttpRequest, items: Any, per_page: int = 50) -> Page:
    return Paginator(items, per_page).get_page(request.GET.get("page"))


def download(
    chunks: Iterable[bytes], *, filename: str, content_type: str, size: int | None = None
) -> StreamingHttpResponse:
    """Send a file to be saved. The name may be a user's text."""
    plain = "".join(c if c.isprintable() and c not in '/\\:"' else "_" for c in filename)
    response = StreamingHttpResponse(chunks, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, plain) or "attachment"
    if size is not None:
        response["Content-Length"] = str(size)
    return response
