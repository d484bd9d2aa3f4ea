import csv
import io
import re
from types import SimpleNamespace
from uuid import uuid4

import pytest
from django.core import serializers
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver, resolve

from ictalab.audit.log import operation_of
from ictalab.audit.middleware import UNRECORDED
from ictalab.audit.models import Event
from ictalab.audit.wording import in_words
from ictalab.studies.models import Recording
from tests.support.routes import ROWS
from tests.support.sign_in import bearer, post_sign_in, token_for, with_password
from tests.support.studies import Api, planted_words_in, study_from, write_recording


@pytest.fixture
def recording(team, inbox):
    write_recording(inbox / "p1/night.edf", seconds=4)
    study_from(inbox, team, "Ward")
    return Recording.objects.get()


@pytest.fixture
def administrator(client_of, people):
    return client_of(people.administrator)


def story(**filters):
    events = Event.objects.filter(**filters).exclude(action="signed-in").order_by("id")
    return [(event.actor.partition("@")[0], event.action, event.kind) for event in events]


def test_pages_and_api_alike_tell_what_happened_to_a_recording(
    client_of, people, team, recording, administrator
):
    page, new = f"/recordings/{recording.pk}/", token_for(people.researcher, team, "research")
    for _ in range(3):
        client_of(people.reader).get(page)
    for _ in range(2):
        bearer(new.secret).get(f"/api/v1{page}download")
    client_of(people.reader).get(f"{page}original")
    client_of(people.outsider).get(page)
    Api(bearer(new.secret))("PUT", f"{page}seizures", {"seizures": [[1, 2]]})
    administrator.post(f"{page}delete/")
    assert [told[:2] for told in story(object_id=recording.pk, team_id=team.pk)] in (
        [("reader", "viewed")] * views  # Two, if ten minutes on the clock ended in between.
        + [("researcher", "downloaded")] * 2
        + [("reader", "refused"), ("outsider", "refused")]
        + [("researcher", "changed"), ("administrator", "deleted")]
        for views in (1, 2)
    )
    changed = Event.objects.get(action="changed")
    assert (changed.via, changed.address) == (f"token …{new.secret[-4:]}", "127.0.0.1")
    assert changed.related[:3] == [recording.patient.study_id, recording.patient_id, recording.pk]


@pytest.mark.django_db(transaction=True)
def test_only_what_was_committed_counts_as_a_change(administrator, people, team):
    own = people.administrator.memberships.get()
    administrator.post("/studies/new/", {"name": "", "team": team.pk})
    administrator.post(f"/members/{own.pk}/remove/")
    assert story() == [("administrator", "viewed", "")]
    administrator.post("/studies/new/", {"name": "Ward", "team": team.pk})
    assert story()[1:] == [("administrator", "created", "study")]


def test_a_write_that_is_rolled_back_is_no_change(client_of, people):
    client = client_of(people.reader)
    client.post("/account/two-step/", {"code": "wrong"})  # Stores the key, then takes it back.
    assert story() == [("reader", "viewed", "")]


def test_changes_of_access_are_put_into_words(administrator, people, team):
    member = people.reader.memberships.get()
    link = administrator.post(f"/teams/{team.pk}/invite/", {"role": "reviewer"}).context["new_link"]
    Client().post(
        link, {"name": "New", "email": "new@example.org", "password": "a long enough one"}
    )
    administrator.post(f"/members/{member.pk}/role/", {"role": "researcher"})
    administrator.post(f"/members/{member.pk}/remove/")
    events = Event.objects.filter(team_id=team.pk).exclude(detail="").order_by("id")
    assert [(event.action, event.detail.split("; ")[-1]) for event in events] == [
        ("shared", "Added: invitation for the role reviewer"),
        ("created", "Added: new@example.org as reviewer"),
        ("changed", "Now: reader@example.org as researcher"),
        ("deleted", "Removed: reader@example.org as researcher"),
    ]
    assert link.split("/")[-2] not in serializers.serialize("json", Event.objects.all())


def test_sign_ins_and_lockouts_reach_the_persons_team(client, people, team):
    user = with_password(people.reader)
    post_sign_in(client, user.email)
    client.post("/sign-out/")
    post_sign_in(client, "nobody@example.org")
    for _ in range(5):
        post_sign_in(client, user.email, "a wrong guess")
    assert set(Event.objects.values_list("team_id", "actor")) == {(team.pk, user.email)}
    assert [event.action for event in Event.objects.order_by("id")] == [
        *("signed-in", "signed-out"),
        *["failed-sign-in"] * 4,
        "locked-out",
    ]


@pytest.mark.parametrize(
    "statement",
    ["UPDATE audit_event SET actor = ''", "DELETE FROM audit_event", "TRUNCATE audit_event"],
)
def test_postgresql_itself_refuses_to_change_the_log(administrator, statement):
    before = list(Event.objects.values())
    with (
        pytest.raises(IntegrityError, match="append-only"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement)
    assert before
    assert list(Event.objects.values()) == before


def test_a_name_can_be_searched_for_but_is_never_stored(administrator, team, recording):
    api, study, log = Api(administrator), recording.patient.study_id, f"/teams/{team.pk}/audit"
    api("PUT", f"/studies/{study}", {"name": "Mrs Quillfeather"})
    api("PUT", f"/recordings/{recording.pk}", {"name": "4471902.edf", "patient_code": "Zorbina"})
    administrator.get(f"/recordings/{recording.pk}/download")
    found = administrator.get(f"{log}/", {"text": "zorbina", "action": "downloaded"})
    assert [names for _, names in found.context["rows"]] == [
        ["Mrs Quillfeather", "Zorbina", "4471902.edf"]
    ]
    assert not planted_words_in(serializers.serialize("json", Event.objects.all()))
    assert not planted_words_in(administrator.get(f"{log}.csv").getvalue())
    api("DELETE", f"/studies/{study}")
    assert not planted_words_in(administrator.get(f"{log}/").text)
    actions = [one["action"] for one in api("GET", f"{log}?text=/studies/{study}/")["items"]]
    assert actions == ["deleted", "downloaded", "changed", "changed"]


def test_the_export_holds_what_the_search_finds_and_no_other_teams(
    client_of, people, team, administrator
):
    people.reader.email = "=1+1@example.org"
    people.reader.save()
    for person in (people.reader, people.outsider):
        client_of(person).get("/studies/")

    def exported(**filters):
        content = administrator.get(f"/teams/{team.pk}/audit.csv", filters).getvalue().decode()
        return [(row["actor"], row["operation"]) for row in csv.DictReader(io.StringIO(content))]

    today = Event.objects.first().at.date()
    assert exported(action="viewed", until=today) == [("'=1+1@example.org", "studies:list")]
    assert exported(text="outsider") == exported(since="2999-01-01") == exported(text="(%") == []
    assert "From: Enter a valid date" in administrator.get(f"/teams/{team.pk}/audit/?since=x").text


def test_an_operation_is_shown_exported_and_found_in_plain_words(administrator, people, team):
    api, log = Api(administrator), f"/teams/{team.pk}/audit"
    api("DELETE", f"/members/{people.reader.memberships.get().pk}")
    administrator.post(f"/members/{people.reviewer.memberships.get().pk}/remove/")
    found = api("GET", f"{log}?text=remove a MEMBER")["items"]
    assert [(event["operation"], event["operation_title"]) for event in found] == [
        ("accounts:remove-member", "Remove a member"),
        ("DELETE /members/{membership_id}", "Remove a member"),
    ]
    page = administrator.get(f"{log}/").text
    assert (page.count(">Remove a member</td>"), "DELETE /" in page) == (2, False)
    assert administrator.get(f"{log}.csv").getvalue().count(b",Remove a member\r\n") == 2


def test_every_operation_that_is_recorded_has_words():
    def page_names(patterns, prefix=""):
        for pattern in patterns:
            if not hasattr(pattern, "url_patterns"):
                yield prefix + pattern.name
            elif pattern.namespace != "api":
                yield from page_names(pattern.url_patterns, f"{pattern.namespace}:")

    operations = set(page_names(get_resolver().url_patterns)) - UNRECORDED
    for row in ROWS:
        if row.is_operation:
            match = resolve(re.sub(r"\$\w+", str(uuid4()), row.path))
            if match.view_name not in UNRECORDED:
                operations.add(
                    operation_of(SimpleNamespace(method=row.method, resolver_match=match))
                )
    assert len(operations) > 200
    assert {operation for operation in operations if in_words(operation) == operation} == set()


def test_only_the_proxys_own_word_gives_the_address(client_of, people, settings):
    for person, settings.BEHIND_PROXY in ((people.reader, False), (people.reviewer, True)):
        client_of(person).get("/studies/", headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.2"})
    addresses = Event.objects.filter(action="viewed").values_list("address", flat=True)
    assert list(addresses) == ["192.0.2.2", "127.0.0.1"]


def test_the_page_makes_as_many_queries_for_many_events_as_for_few(administrator, team):
    def queries():
        with CaptureQueriesContext(connection) as made:
            administrator.get(f"/teams/{team.pk}/audit/", headers={"Sec-Fetch-Mode": "cors"})
        return len(made)

    administrator.get(team.studies.create(name="First").get_absolute_url())
    few = queries()
    for number in range(5):
        administrator.get(team.studies.create(name=f"Study {number}").get_absolute_url())
    assert queries() == few
