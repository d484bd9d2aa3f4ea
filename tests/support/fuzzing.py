"""Schemathesis makes the requests from the OpenAPI description; they are served in this process."""

import json
import os
import re
from functools import cache
from urllib.parse import parse_qs, urlsplit

import requests
import schemathesis
from django.test import Client
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, seed, settings, strategies
from schemathesis import GenerationMode

from tests.support.routes import fill

EXAMPLES = int(os.environ.get("ICTALAB_FUZZ_EXAMPLES", 4))
_AN_ID = re.compile(r"[0-9a-f-]{36}")


@cache
def _schema():
    return schemathesis.openapi.from_dict(Client().get("/api/v1/openapi.json").json())


def _real_ids(values):
    return {name: value for name, value in values.items() if _AN_ID.search(str(value))}


def fuzz(sender, row, operation_id):
    """Returns the statuses. Random ids would all be 404, so the row's real ones are put in."""
    operation = _schema().find_operation_by_id(operation_id)
    address = urlsplit(fill(row.address, sender.world.ours))
    in_path, in_query = _real_ids(resolve(address.path).kwargs), _real_ids(parse_qs(address.query))
    body = json.loads(fill(row.body or "{}", sender.world.ours))
    in_body = _real_ids(body) if isinstance(body, dict) else {}
    is_open = operation.body or operation.query or len(operation.path_parameters) > len(in_path)
    modes = list(GenerationMode) if is_open else [GenerationMode.POSITIVE]
    statuses = []

    @seed(7)
    @settings(
        max_examples=EXAMPLES if is_open else 1,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategies.one_of(operation.as_strategy(generation_mode=mode) for mode in modes))
    def send(case):
        case.path_parameters = dict(case.path_parameters or {}) | in_path
        if case.meta.generation.mode.is_positive:
            case.query = dict(case.query or {}) | in_query
            if isinstance(case.body, dict):
                case.body = case.body | in_body
        parts = case.as_transport_kwargs(base_url="http://testserver")
        kept = ("method", "url", "params", "data", "json", "files")
        ready = requests.Request(**{name: parts.get(name) for name in kept}).prepare()
        kind = ready.headers.get("Content-Type", case.media_type or "")
        answer = sender.request(
            "administrator", ready.method, ready.path_url, ready.body or "", content_type=kind
        )
        statuses.append(answer.status)
        assert answer.status < 500
        if answer.status >= 400:
            assert list(answer.response.json()) == ["detail"]
        elif answer.response.get("Content-Type", "").startswith("application/json"):
            json.loads(answer.content or "null", parse_constant=_refuse)

    send()
    return statuses


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON.")
