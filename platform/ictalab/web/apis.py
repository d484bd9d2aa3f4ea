"""What every API operation has in common: its paging, its JSON and its errors."""

import json
import math
from functools import cached_property
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin
from ninja import Field, NinjaAPI, Schema
from ninja.pagination import LimitOffsetPagination
from ninja.parser import Parser

_ERROR = {
    "title": "Error",
    "type": "object",
    "properties": {"detail": {"type": "string", "description": "The cause, in one line."}},
    "required": ["detail"],
}
_DETAILS = {
    400: "The request could not be understood.",
    404: "Not found.",
    405: "This path does not take that method.",
    500: "The fault is on the server and has been logged.",
}


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, le=2**31)


class StorableJson(Parser):
    """Refuses what JSON can spell and PostgreSQL cannot hold, so no operation need check."""

    def parse_body(self, request: HttpRequest) -> Any:
        body = super().parse_body(request)
        _check(body)
        return body


def _check(value: Any) -> None:
    if isinstance(value, str):
        if "\0" in value or any("\ud800" <= character <= "\udfff" for character in value):
            raise ValueError("text holds a NUL or half a surrogate pair")
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{json.dumps(value)} is not a finite number")
    elif isinstance(value, dict):
        _check([*value, *value.values()])
    elif isinstance(value, list):
        for item in value:
            _check(item)


class DescribedApi(NinjaAPI):
    def get_openapi_schema(self, **_: Any) -> Any:
        return self._description

    @cached_property
    def _description(self) -> Any:
        """Made once: it is slow to make, and anyone may ask for it."""
        schema = super().get_openapi_schema()
        schema["components"]["schemas"]["Error"] = _ERROR
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        for operations in schema["paths"].values():
            for operation in operations.values():
                operation["responses"]["4XX"] = {"description": "Refused", "content": content}
        return schema


class OneErrorShape(MiddlewareMixin):
    """Errors that arise outside an operation get the shape of those from inside."""

    def process_response(self, request: HttpRequest, response: Any) -> HttpResponseBase:
        status = response.status_code
        if status < 400 or not request.path.startswith("/api/"):
            return response
        if status == 401:
            response["WWW-Authenticate"] = "Bearer"
        if not response["Content-Type"].startswith("application/json"):
            detail = _DETAILS.get(status, response.reason_phrase)
            response.content = JsonResponse({"detail": detail}).content
            response["Content-Type"] = "application/json"
            response["Content-Length"] = len(response.content)
        return response
