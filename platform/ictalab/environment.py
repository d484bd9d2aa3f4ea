"""Reads settings from the environment, and names the variable that is wrong."""

import os
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import dj_database_url

from ictal.errors import InputError

_FLAGS = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(
    ("", "0", "false", "no", "off"), False
)


def flag(name: str) -> bool:
    try:
        return _FLAGS[os.environ.get(name, "").lower()]
    except KeyError:
        raise InputError(f"{name} must be true or false.") from None


def number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"{name} must be a whole number, 1 or more.")
    return int(text)


def origin(name: str, default: str) -> str:
    address = (os.environ.get(name) or default).rstrip("/")
    problem = InputError(f"{name} must look like https://ictalab.example.org, with no path.")
    try:
        parts = urlsplit(address)
    except ValueError:
        raise problem from None
    is_bare = address == f"{parts.scheme}://{parts.netloc}" and "@" not in address
    if parts.scheme not in ("http", "https") or not parts.hostname or not is_bare:
        raise problem
    return address


def time_zone(name: str, default: str) -> str:
    try:
        return ZoneInfo(os.environ.get(name) or default).key
    except (KeyError, ValueError, OSError):
        raise InputError(f"{name} must name a time zone, such as Europe/Rome.") from None


def database(name: str) -> dict[str, Any] | None:
    """An entry for Django's ``DATABASES``. The error does not quote the address's password."""
    if not (address := os.environ.get(name)):
        return None
    with suppress(ValueError):
        found = dict(dj_database_url.parse(address))
        if found["ENGINE"] == "django.db.backends.postgresql":
            return found
    raise InputError(
        f"{name} must look like postgresql://user:password@host/database, with any special "
        "character of the password percent-encoded."
    )


def require(*names: str) -> None:
    if missing := [name for name in names if not os.environ.get(name, "").strip()]:
        raise InputError(f"Ictalab cannot start without {', '.join(missing)} in the environment.")
