"""The JSON API. Every error is ``{"detail": "one line"}`` with the fitting status."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from ninja.errors import AuthenticationError, HttpError
from ninja.errors import ValidationError as MalformedRequest
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictalab.accounts.api.auth import BrowserSession, PersonalToken
from ictalab.studies.label_edits import ConflictError
from ictalab.web.apis import DescribedApi, StorableJson

api = DescribedApi(
    title="Ictalab",
    version="1",
    description="For research only: this is not a medical device.",
    urls_namespace="api",
    auth=[PersonalToken(), BrowserSession()],
    parser=StorableJson(),
)
for app in (
    "accounts",
    "audit",
    "jobs",
    "studies",
    "uploads",
    "fetches",
    "featuresets",
    "experiments",
    "registry",
    "detections",
    "trends",
    "review",
    "stays",
    "demo",
):
    api.add_router("", f"ictalab.{app}.api.router", tags=[app])


def _refuse(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    return api.create_response(request, {"detail": detail}, status=status)


@api.exception_handler(InputError)
def _bad_input(request: HttpRequest, error: InputError) -> HttpResponse:
    return _refuse(request, 400, str(error))


@api.exception_handler(ConflictError)
def _conflict(request: HttpRequest, error: ConflictError) -> HttpResponse:
    return _refuse(request, 409, str(error))


@api.exception_handler(ValidationError)
def _bad_settings(request: HttpRequest, error: ValidationError) -> HttpResponse:
    return _refuse(request, 400, describe_invalid(error))


@api.exception_handler(MalformedRequest)
def _malformed(request: HttpRequest, error: MalformedRequest) -> HttpResponse:
    problems = (f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors)
    return _refuse(request, 422, "; ".join(problems))


@api.exception_handler(PermissionDenied)
def _forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
    return _refuse(request, 403, str(error))


@api.exception_handler(Http404)
def _missing(request: HttpRequest, error: Http404) -> HttpResponse:
    return _refuse(request, 404, "Not found.")


@api.exception_handler(AuthenticationError)
def _unknown_caller(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    return _refuse(request, 401, "Send a token as “Authorization: Bearer …”, or sign in.")


@api.exception_handler(HttpError)
def _refused(request: HttpRequest, error: HttpError) -> HttpResponse:
    cause = f": {error.__cause__}" if isinstance(error.__cause__, ValueError) else ""
    return _refuse(request, error.status_code, f"{error}{cause}")
