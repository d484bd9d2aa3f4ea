"""The table of routes, and a way to send one of its rows that leaves nothing behind.

A row is: who, outcome, method, address, and perhaps a body as JSON.

who
    ``anyone``; ``signed-in``, for what is one's own; the least role that may; or ``owner``, which
    is the team's first administrator alone. With ``!`` no token may.
outcome
    What the audit log says after it has worked, ``-`` for nothing, or the status that it has here.
address and body
    ``$name`` is one of the things in ``tests.support.world``. ``"@name"`` is a file. The key
    ``"@"`` starts from the form as that address, or else the row's own, shows it.
"""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver

from ictalab.audit.models import Event
from tests.support.experiments import untouched

TABLES = Path(__file__).parents[1] / "ictalab" / "access"
API = "/api/v1"


@dataclass(frozen=True)
class Row:
    who: str
    outcome: str
    method: str
    address: str
    body: str
    takes_tokens: bool
    is_operation: bool

    def __str__(self):
        return f"{self.method} {self.address}"

    @property
    def path(self):
        return self.address.partition("?")[0]


def _rows(name, prefix=""):
    for line in (TABLES / name).read_text().splitlines():
        if line and not line.startswith("#"):
            who, outcome, method, address, *body = line.split(maxsplit=4)
            takes_tokens = bool(prefix) and "!" not in who
            yield Row(
                who.rstrip("!"),
                outcome,
                method,
                prefix + address,
                "".join(body),
                takes_tokens,
                bool(prefix),
            )


ROWS = [*_rows("pages.txt"), *_rows("operations.txt", API)]


def all_routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        yield from (
            all_routes(pattern.url_patterns, route) if hasattr(pattern, "url_patterns") else [route]
        )


def names_in(text):
    return Template(text).get_identifiers()


def fill(text, things):
    return Template(text).substitute(things)


@dataclass
class Answer:
    response: object = None
    content: bytes = b""
    events: list = field(default_factory=list)
    writes: list = field(default_factory=list)

    @property
    def status(self):
        return self.response.status_code

    @property
    def text(self):
        return self.content.decode(errors="replace")

    def note_write(self, execute, sql, parameters, many, context):
        result = execute(sql, parameters, many, context)
        is_write = re.match(r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_|audit_|axes_)', sql)
        if is_write and context["cursor"].rowcount and '"last_used_at" = ' not in sql:
            self.writes.append(f"{sql} {parameters}")
        return result


class Sender:
    def __init__(self, world):
        self.world, self._forms = world, {}
        self._clients = {checks: Client(enforce_csrf_checks=checks) for checks in (False, True)}

    def request(self, caller, method, address, *arguments, checks_csrf=False, **options):
        client, answer = self._clients[checks_csrf], Answer()
        client.cookies.clear()
        call = (
            client.generic if "content_type" in options else lambda _, *a, **o: client.post(*a, **o)
        )
        with transaction.atomic():
            with connection.execute_wrapper(answer.note_write):
                answer.response = call(
                    method, address, *arguments, **self.world.credentials[caller], **options
                )
                answer.content = answer.response.getvalue()
            answer.events = list(Event.objects.filter(pk__gt=self.world.last_event))
            transaction.set_rollback(True)
        return answer

    def send(self, row, caller, things=None, **options):
        things = things or self.world.ours
        address = fill(row.address, things)
        quoted = {name: json.dumps(value)[1:-1] for name, value in things.items() if "name" in name}
        body = json.loads(fill(row.body or "null", things | quoted))
        files = self.world.files
        if isinstance(body, str):
            options |= {"data": files[body], "content_type": "application/octet-stream"}
        elif row.method == "GET" or (row.is_operation and '"@' not in row.body):
            content = "" if body is None else json.dumps(body)
            options |= {"data": content, "content_type": "application/json"}
        else:
            form = self._form(row) | (body or {})
            options["data"] = {
                name: SimpleUploadedFile(*files[value]) if str(value) in files else value
                for name, value in form.items()
            }
        return self.request(caller, row.method, address, **options)

    def _form(self, row):
        if (start := re.search(r'"@": "(.*?)"', row.body)) is None:
            return {}
        address = fill(start[1] or row.address, self.world.ours)
        if address not in self._forms:
            self._forms[address] = untouched(
                self.request("administrator", "GET", address, content_type="")
            )
            del self._forms[address]["csrfmiddlewaretoken"]
        return self._forms[address]
