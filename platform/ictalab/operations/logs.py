"""Log lines as JSON, with nothing that could quote a patient's data."""

import json
import logging
import traceback
from datetime import UTC, datetime
from typing import Any

from django.http import HttpRequest

# The only extras that are written. Each holds an id, a number or a name from our own code.
FIELDS = ("request_id", "method", "route", "status", "ms", "user", "job", "kind")


def route_of(request: HttpRequest) -> str:
    """The route's name. The path and the query may hold a secret link or a search for a name."""
    return request.resolver_match.view_name if request.resolver_match else "unmatched"


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _message(record),
        }
        if isinstance(request := getattr(record, "request", None), HttpRequest):
            line |= {"request_id": getattr(request, "id", None), "route": route_of(request)}
        line |= {name: getattr(record, name) for name in FIELDS if hasattr(record, name)}
        if record.exc_info and record.exc_info[1]:
            line["errors"] = _errors(record.exc_info[1])
        return json.dumps(line, default=str, ensure_ascii=False)


def _message(record: logging.LogRecord) -> str:
    if record.name.startswith(("django.request", "django.security")):
        return f"A request ended with status {getattr(record, 'status_code', 'unknown')}."
    if record.name == "py.warnings":
        # "file:line: Category: text", and a reader's text may quote the file's header.
        return ": ".join(record.getMessage().split(": ")[:2])
    if record.name == "gunicorn.error" and str(record.msg).startswith("Invalid request"):
        return "A request was malformed."
    if record.exc_info and not record.name.startswith("ictalab"):
        # Libraries put the exception's text among the arguments.
        return str(record.msg)
    return record.getMessage()


def _errors(error: BaseException | None) -> list[dict[str, Any]]:
    """An exception and its causes by kind and place, without their texts."""
    chain: list[dict[str, Any]] = []
    while error and len(chain) < 5:
        frames = traceback.extract_tb(error.__traceback__)
        places = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
        chain.append({"kind": type(error).__name__, "stack": places})
        error = error.__cause__ or error.__context__
    return chain
