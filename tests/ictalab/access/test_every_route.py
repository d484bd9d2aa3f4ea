"""Every page and API operation, for every kind of caller. The tables are beside this file."""

import re
from collections import Counter, defaultdict
from unittest.mock import patch

import pytest
from django.conf import settings
from django.core.management import call_command
from django.test import override_settings
from django.urls import resolve

from ictal.synthetic import write_study
from ictalab.api import api
from tests.support.fuzzing import fuzz
from tests.support.markup import live_text_in
from tests.support.routes import API, ROWS, Sender, all_routes, fill, names_in
from tests.support.world import CHANNEL, MARKUP, build_world

pytestmark = pytest.mark.django_db

ROLES = ["reader", "reviewer", "researcher", "administrator"]
TOKENS = ["read token", "label token", "research token", "administer token"]
AN_ID = re.compile(r"[0-9a-f-]{36}")
description = api.get_openapi_schema


def small_study(folder, **_):
    write_study(folder, patients=2, recordings=1, duration_s=40)


@pytest.fixture(scope="module")
def sender(django_db_setup, django_db_blocker, tmp_path_factory):
    """The teams are made once, and committed. Each request is then rolled back."""
    folder = tmp_path_factory.mktemp("world")
    (folder / "objects").mkdir()
    objects = settings.STORAGES["default"] | {"OPTIONS": {"location": folder / "objects"}}
    with (
        override_settings(STORAGES=settings.STORAGES | {"default": objects}),
        patch("ictalab.demo.services.write_study", small_study),
    ):
        try:
            with django_db_blocker.unblock():
                world = build_world(folder)
            yield Sender(world)
        finally:
            with django_db_blocker.unblock():
                call_command("flush", interactive=False)


def ids_in(text, world):
    """The names in ``text`` that stand for one team's things."""
    own = (name for name in names_in(text) if world.ours[name] != world.theirs[name])
    return [name for name in own if AN_ID.fullmatch(world.ours[name])]


def route_of(row, world):
    return resolve(fill(row.path, world.ours)).route


def operation_of(row, world):
    path = "/" + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", route_of(row, world))
    return description()["paths"][path][row.method.lower()]


def complaints(answer):
    return re.findall(
        r'(?:role="alert">|errorlist.*?<li>|"detail":|</h1>\s*<p>)([^<]+)', answer.text
    )


def check_worked(row, caller, answer, world):
    assert "script-src 'self'" in answer.response["Content-Security-Policy"].split("; ")
    assert "no-store" in answer.response["Cache-Control"]
    if row.outcome.isdecimal():
        assert answer.status == int(row.outcome), caller
        return
    assert answer.status < 400, (caller, complaints(answer))
    if row.method == "GET":
        assert not answer.writes
    expected = {row.outcome} - {"-"} if caller != "anonymous" else set()
    assert {event.action for event in answer.events} == expected, (caller, complaints(answer))
    named = ids_in(row.path, world)
    for event in answer.events:
        assert "planted" not in str(vars(event)).replace(f"sharing with {CHANNEL}", "")
        if named:
            assert str(event.team_id) == world.ours["team"]
            assert world.ours[named[-1]] in map(str, event.related)


def check_refused(caller, answer, *statuses):
    assert answer.status in statuses, caller
    assert not answer.writes, caller
    if answer.response.request["PATH_INFO"].startswith(API):
        assert list(answer.response.json()) == ["detail"]


def check_nothing_of(things, caller, answer, sent=""):
    ids = {value for name, value in things.items() if AN_ID.fullmatch(value) and "team" not in name}
    assert things["word"] not in answer.text.lower(), caller
    assert not {one for one in AN_ID.findall(answer.text) if one in ids and one not in sent}, caller


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_only_those_who_may_get_through(sender, row):
    world = sender.world
    request = row.address + row.body
    answer = sender.send(row, "anonymous")
    if row.who == "anyone":
        check_worked(row, "anonymous", answer, world)
    elif row.is_operation:
        check_refused("anonymous", answer, 401)
    else:
        check_refused("anonymous", answer, 302)
        assert answer.response.url.startswith("/sign-in/")
    check_nothing_of(world.ours, "anonymous", answer)

    for caller in ["outsider", *["other team's token"] * row.takes_tokens]:
        answer = sender.send(row, caller)
        if ids_in(row.path, world):
            check_refused(caller, answer, 404)
        elif ids_in(request, world):
            assert not answer.writes, caller
        check_nothing_of(world.ours, caller, answer, fill(request, world.ours))

    least = ROLES.index(row.who) if row.who in ROLES else 3 if row.who == "owner" else 0
    for rank, caller in enumerate(ROLES):
        answer = sender.send(row, caller)
        if rank < least:
            check_refused(caller, answer, *((403, 404) if row.who == "owner" else [403]))
            continue
        check_worked(row, caller, answer, world)
        check_nothing_of(world.theirs, caller, answer)
        if caller == "administrator":
            assert not live_text_in(answer.content, answer.response.get("Content-Type", ""))

    if row.takes_tokens:  # They are all the administrator's, so only the scope can refuse.
        scope = max(2 if row.who == "owner" else least, row.method != "GET")
        check_worked(row, TOKENS[scope], sender.send(row, TOKENS[scope]), world)
        for caller in TOKENS[:scope][-1:]:
            check_refused(caller, sender.send(row, caller), 403)
    elif row.who != "anyone":
        check_refused("a token", sender.send(row, TOKENS[-1]), 403 if row.is_operation else 302)

    if row.method != "GET":
        check_refused("another site", sender.send(row, "administrator", checks_csrf=True), 403)
    if row.who != "anyone":
        check_other_teams_ids(sender, row)


def check_other_teams_ids(sender, row):
    """Each id in turn is another team's. Even someone who is in both cannot mix their data."""
    world = sender.world
    names = ids_in(row.address + re.sub(r'"@": ".*?"', "", row.body), world)
    for name in names if len(names) > 1 or not ids_in(row.path, world) else ():
        things, foreign = world.ours | {name: world.theirs[name]}, world.theirs[name]
        answer = sender.send(row, "administrator", things)
        check_nothing_of(world.theirs, name, answer, foreign)
        assert foreign not in str(answer.writes), name
        if len(names) > 1:
            written = str(sender.send(row, "member of both", things).writes)
            ours = [world.ours[other] for other in names if other != name]
            assert foreign not in written or not any(one in written for one in ours), name


def test_the_table_has_every_route_and_no_other_method_does_anything(sender):
    listed, addresses = defaultdict(set), {}
    for row in ROWS:
        listed[route_of(row, sender.world)].add(row.method)
        addresses[route_of(row, sender.world)] = fill(row.path, sender.world.ours), row.is_operation
    assert set(all_routes()) - set(listed) == set()

    for route, (address, is_operation) in addresses.items():
        others = {"GET", "POST", "PUT", "PATCH", "DELETE"} if is_operation else {"GET", "POST"}
        for method in others - listed[route]:
            answer = sender.request("administrator", method, address, content_type="text/plain")
            assert not answer.writes, (method, route)
            if is_operation or method == "GET":
                check_refused((method, route), answer, 405)


def count_ids(schema, seen=()):
    """How many places of a JSON schema take an id."""
    if isinstance(schema, list):
        return sum(count_ids(part, seen) for part in schema)
    if not isinstance(schema, dict):
        return 0
    if (name := schema.get("$ref", "").rpartition("/")[2]) and name not in seen:
        return count_ids(description()["components"]["schemas"][name], (*seen, name))
    return (schema.get("format") == "uuid") + count_ids(list(schema.values()), seen)


def test_the_table_fills_every_place_where_an_operation_takes_an_id(sender):
    filled, wanted, ours = defaultdict(int), {}, sender.world.ours
    for row in (row for row in ROWS if row.is_operation):
        operation = operation_of(row, sender.world)
        name = operation["operationId"]
        wanted[name] = count_ids([operation["parameters"], operation.get("requestBody")])
        one_of_each_list = re.sub(r'\[("\$\w+"), .*?\]', r"\1", row.address + row.body)
        filled[name] = max(filled[name], len(AN_ID.findall(fill(one_of_each_list, ours))))
    assert {name for name, count in wanted.items() if filled[name] < count} == set()


def test_every_list_is_paged():
    def is_bare_list(operation):
        content = operation["responses"][200].get("content", {})
        return content.get("application/json", {}).get("schema", {}).get("type") == "array"

    paths = description()["paths"]
    bare = [
        path for path, methods in paths.items() if "get" in methods and is_bare_list(methods["get"])
    ]
    # Each is one value: an order that is read and written whole, and one picture of a stay.
    assert bare == [f"{API}/patients/{{patient_id}}/{name}" for name in ("order", "stay/trends")]


def test_paging_has_bounds_and_pages_join_up(sender):
    def features(query):
        return sender.request("reader", "GET", f"{API}/features?{query}", content_type="")

    whole = features("limit=1000").response.json()
    assert features("limit=2&offset=3").response.json() == whole | {"items": whole["items"][3:5]}
    for query in ("limit=0", "limit=1001", "offset=-1", f"offset={2**63}"):
        check_refused(query, features(query), 422)


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("GET", "/no-such-thing", "", 404, "Not found"),
        ("POST", "/studies/not-an-id/runs", "{}", 404, "Not found"),
        ("DELETE", "/studies", "", 405, "method"),
        ("POST", "/studies", "{", 400, "Cannot parse"),
        ("POST", "/studies", '{"name": "\\u0000"}', 400, "NUL"),
        ("POST", "/studies", '{"name": "\\ud800"}', 400, "surrogate"),
        ("POST", "/studies", "[1e999]", 400, "finite"),
        ("POST", "/studies", "{}", 422, "team_id"),
        ("GET", "/jobs?show=%00", "", 400, "NUL"),
    ],
)
def test_every_error_has_one_shape(sender, method, path, body, status, cause):
    answer = sender.request(TOKENS[-1], method, API + path, body, content_type="application/json")
    check_refused(path, answer, status)
    assert cause in answer.response.json()["detail"]


@pytest.mark.parametrize(
    ("address", "harmless"),
    [
        ("/studies/$study/", "=&lt;u id=planted&gt;aardvark&quot;"),
        ("/recordings/$recording/", "=&lt;u id=planted&gt;</"),
        ("/label-files/$label_file/", "Meaning of =&lt;u id=planted&gt;aardvark"),
        ("/api/v1/runs/$run/plots", "&lt;u id=planted&gt;"),
        ("/api/v1/runs/$run/report.html", "=&lt;u id=planted&gt;aardvark"),
        ("/features/$feature_set/table.csv", f"'{CHANNEL}|raw|"),
    ],
)
def test_the_planted_text_does_arrive_and_would_be_noticed(sender, address, harmless):
    answer = sender.request("reviewer", "GET", fill(address, sender.world.ours), content_type="")
    assert harmless in answer.text
    unescaped = answer.text.replace("&lt;u id=planted&gt;", MARKUP).replace("'=", "=")
    assert live_text_in(unescaped.encode(), answer.response["Content-Type"])


def test_schemathesis_finds_no_server_error(sender, subtests):
    rows = {operation_of(row, sender.world)["operationId"]: row for row in ROWS if row.is_operation}
    statuses = []
    for name, row in rows.items():
        with subtests.test(name):
            statuses += fuzz(sender, row, name)
    # It got past the sign-in, the ids and the schemas, and also tried what they forbid.
    assert {200, 201, 202, 204, 400, 422} <= set(statuses)
    assert sum(status < 300 for status in statuses) > len(statuses) / 4
    print(f"{len(rows)} operations, {len(statuses)} requests:", Counter(statuses))
