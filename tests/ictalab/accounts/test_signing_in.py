import re
import time
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core import serializers
from django.core.management import CommandError, call_command
from django.db.models import F
from django.test import Client

from ictalab.accounts.models import RecoveryCode, Team
from tests.support.live import PASSWORD
from tests.support.sign_in import (
    bearer,
    code_for,
    is_signed_in,
    post_sign_in,
    token_for,
    with_password,
)

NEW = "another test-only passphrase"
TWICE = {"new_password1": NEW, "new_password2": NEW}


def lock(email):
    spellings = [email, email.upper(), f" {email}", email.replace("e", "ｅ"), email.title()]
    return [
        post_sign_in(Client(REMOTE_ADDR=f"127.0.0.{n}"), spelling, "a wrong guess").status_code
        for n, spelling in enumerate(spellings, 1)
    ]


def choose_password(link):
    visitor = Client()
    page = visitor.get(link, follow=True)
    return "no longer works" not in page.text and (
        visitor.post(page.request["PATH_INFO"], TWICE).status_code == 302
    )


def test_five_failures_lock_an_address_however_spelt_for_a_quarter_of_an_hour(client, user, people):
    assert lock(user.email) == [200, 200, 200, 200, 429]
    assert post_sign_in(client, user.email).status_code == 429
    assert not is_signed_in(client)
    assert post_sign_in(Client(), with_password(people.reader).email).status_code == 302
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=14))
    assert post_sign_in(client, user.email).status_code == 429
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=2))
    assert post_sign_in(client, user.email).status_code == 302


def test_the_lock_does_not_tell_whether_an_address_has_an_account(user):
    assert lock("nobody@example.org") == lock(user.email)


@pytest.mark.parametrize(("wanted", "reached"), [("word", "word"), ("https://example.org/", "/")])
def test_signing_in_leads_only_to_this_host(client, user, wanted, reached):
    assert post_sign_in(client, user.email, next=wanted).url == reached


def test_signing_in_forgets_earlier_failures(user):
    for _ in range(2):
        for _ in range(4):
            post_sign_in(Client(), user.email, "a wrong guess")
        assert post_sign_in(Client(), user.email).status_code == 302


def test_guessing_the_present_password_at_an_open_screen_locks_too(client_of, user):
    client, guess = client_of(user), {"old_password": "a wrong guess"} | TWICE
    assert [client.post("/password/", guess).status_code for _ in range(5)][-2:] == [200, 429]
    assert client.post("/password/", {"old_password": PASSWORD} | TWICE).status_code == 429
    stored = serializers.serialize("json", AccessAttempt.objects.all())
    assert user.email in stored
    assert "guess" not in stored
    assert "passphrase" not in stored


def test_changing_the_password_ends_every_other_session(client_of, user):
    here, elsewhere = client_of(user), client_of(user)
    assert here.post("/password/", {"old_password": PASSWORD} | TWICE).status_code == 302
    assert (is_signed_in(here), is_signed_in(elsewhere)) == (True, False)
    assert post_sign_in(elsewhere, user.email, NEW).status_code == 302


def test_a_mailed_link_works_once_unlocks_and_revokes(client, user, team, settings, mailoutbox):
    settings.EMAIL_ENABLED, settings.PUBLIC_URL = True, "http://localhost:8123"
    script = bearer(token_for(user, team, "read").secret)
    lock(user.email)
    answers = {
        client.post("/password/forgotten/", {"email": email}, headers={"Host": "127.0.0.1"}).url
        for email in (user.email.upper(), user.email, "nobody@example.org")
    }
    assert answers == {"/sign-in/"}
    (mail,) = mailoutbox
    assert mail.to == [user.email]
    link = re.search(r"http://localhost:8123(\S+)", mail.body)[1]
    assert (choose_password(link), choose_password(link)) == (True, False)
    assert post_sign_in(client, user.email, NEW).status_code == 302
    assert not is_signed_in(script)


def test_without_mail_an_administrator_hands_over_the_link(client_of, people, user, mailoutbox):
    page = Client().post("/password/forgotten/", {"email": user.email})
    assert "sends no e-mail" in page.text
    assert not mailoutbox
    page = client_of(people.administrator).post(f"/members/{user.memberships.get().pk}/reset-link/")
    assert choose_password(page.context["reset_link"])
    assert post_sign_in(Client(), user.email, NEW).status_code == 302


@pytest.mark.parametrize("reach", ["another team", "the installation"])
def test_an_administrator_cannot_reset_an_account_that_reaches_further(
    client_of, people, user, reach
):
    address = f"/members/{user.memberships.get().pk}/reset-link/"
    if reach == "another team":
        Team.objects.get(name="Elsewhere").memberships.create(user=user, role="reader")
    else:
        user.creates_teams = True
        user.save()
    assert client_of(people.administrator).post(address).status_code == 403


def test_the_operator_unlocks_resets_and_disables(user, team):
    script, client = bearer(token_for(user, team, "read").secret), Client()
    lock(user.email)
    call_command("account", "unlock", user.email)
    assert post_sign_in(client, user.email).status_code == 302
    call_command("account", "disable", user.email)
    assert (is_signed_in(client), is_signed_in(script)) == (False, False)
    call_command("account", "enable", user.email)
    assert choose_password(call_command("account", "reset-link", user.email))
    with pytest.raises(CommandError, match="No account"):
        call_command("account", "unlock", "nobody@example.org")


@pytest.mark.parametrize(
    ("method", "headers", "keeps_alive"),
    [
        ("get", {"Sec-Fetch-Mode": "navigate"}, True),
        ("post", {"Sec-Fetch-Mode": "cors"}, True),
        ("get", {"Sec-Fetch-Mode": "cors"}, False),
        ("get", {"HX-Request": "true"}, False),
        ("post", {"HX-Request": "true"}, False),
    ],
)
def test_only_a_person_keeps_a_session_alive(
    client_of, user, monkeypatch, settings, method, headers, keeps_alive
):
    settings.IDLE_MINUTES = 30
    began = time.time()
    monkeypatch.setattr(time, "time", lambda: began)
    client = client_of(user)
    monkeypatch.setattr(time, "time", lambda: began + 29 * 60)
    assert getattr(client, method)("/session/", headers=headers).json()["seconds_left"] > 0
    monkeypatch.setattr(time, "time", lambda: began + 31 * 60)
    assert is_signed_in(client) == keeps_alive


@pytest.fixture
def enrolled(client_of, user, monkeypatch):
    """The authenticator's key, and the recovery codes. The clock stands, so no code runs out."""
    client, now = client_of(user), time.time()
    monkeypatch.setattr(time, "time", lambda: now)
    key = client.get("/account/two-step/").context["enrolment"].text
    for code, password in (("000000x", PASSWORD), (code_for(key), "a wrong guess")):
        refused = client.post("/account/two-step/", {"code": code, "password": password})
        assert refused.context["form"].errors
    done = client.post("/account/two-step/", {"code": code_for(key), "password": PASSWORD})
    AccessAttempt.objects.all().delete()
    return key, done.context["codes"].split()


def second_step(user, code, password=PASSWORD):
    client = Client()
    assert post_sign_in(client, user.email, password, next="/teams/").url == "/sign-in/code/"
    assert not is_signed_in(client)
    answer = client.post("/sign-in/code/", {"code": code})
    assert is_signed_in(client) == (answer.get("Location") == "/teams/")
    return answer.status_code


def test_each_code_of_either_kind_works_once(user, enrolled):
    key, recovery = enrolled
    assert len(set(recovery)) == 10
    for code in (code_for(key, 1), recovery[0].upper()):
        assert (second_step(user, code), second_step(user, code)) == (302, 200)
    assert second_step(user, code_for(key, 5)) == 200
    stored = serializers.serialize("json", RecoveryCode.objects.all())
    assert recovery[1].replace("-", "") not in stored


def test_wrong_codes_lock_even_with_the_right_password_in_between(client, user, enrolled):
    post_sign_in(client, user.email)
    assert [second_step(user, "wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert client.post("/sign-in/code/", {"code": enrolled[1][0]}).status_code == 429
    assert not is_signed_in(client)


def test_a_code_alone_is_not_enough_nor_is_a_reset_link(client, user, enrolled):
    assert Client().post("/sign-in/code/", {"code": enrolled[1][0]}).url == "/sign-in/"
    post_sign_in(client, user.email)
    assert choose_password(call_command("account", "reset-link", user.email))
    assert client.post("/sign-in/code/", {"code": enrolled[1][0]}).url == "/sign-in/"
    assert second_step(user, "wrong", NEW) == 200


def test_new_recovery_codes_replace_the_old_and_turning_off_takes_one(client_of, user, enrolled):
    client, old = client_of(user), enrolled[1]
    new = client.post("/account/two-step/recovery-codes/", {"code": old[0]}).context["codes"]
    assert client.post("/account/two-step/off/", {"code": old[1]}).status_code == 200
    assert client.post("/account/two-step/off/", {"code": new.split()[0]}).status_code == 302
    assert post_sign_in(Client(), user.email).url == "/"


def test_the_operator_removes_a_lost_second_step(user, enrolled):
    call_command("account", "remove-second-step", user.email)
    assert post_sign_in(Client(), user.email).url == "/"
