import json
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest
from django.test import Client

from ictalab.accounts import second_step, services
from ictalab.accounts.models import Identity, User
from tests.support.live import PASSWORD
from tests.support.sign_in import code_for, is_signed_in, running_provider, use_provider

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:(authlib|oidc_provider_mock)")


@pytest.fixture(scope="module")
def started():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(started, settings, monkeypatch):
    return use_provider(started, settings, monkeypatch)


@pytest.fixture
def connected(provider, client_of, user):
    client = client_of(user)
    assert "Refresh" not in client.post("/account/sign-on/", {"password": "a wrong guess"})
    leaving = client.post("/account/sign-on/", {"password": PASSWORD})
    assert "code_challenge_method=S256" in leaving["Refresh"]
    client.get(provider.answer(leaving, sub="staff-1"))
    assert user.identities.get().subject == "staff-1"
    return user


def sign_on(client, provider, subject, **form):
    return client.get(provider.answer(client.post("/sign-on/", form), sub=subject), follow=True)


@pytest.fixture
def secret(people, team):
    return services.invite(user=people.administrator, team=team, role="reviewer").path.split("/")[2]


@pytest.mark.parametrize(("wanted", "reached"), [("/teams/", "/teams/"), ("//example.org/", "/")])
def test_a_connected_account_signs_on_and_stays_on_this_host(
    client, provider, connected, wanted, reached
):
    assert sign_on(client, provider, "staff-1", next=wanted).request["PATH_INFO"] == reached
    assert client.get("/api/v1/me").json()["email"] == connected.email


def test_an_invitation_makes_an_account_without_a_password(client, provider, secret):
    provider.knows("staff-2", email="Newcomer@example.org", name="Newcomer")
    sign_on(client, provider, "staff-2", invitation=secret)
    made = User.objects.get(email="newcomer@example.org")
    assert is_signed_in(client)
    assert (made.name, made.memberships.get().role) == ("Newcomer", "reviewer")
    assert not made.has_usable_password()
    assert client.post("/account/sign-on/disconnect/").status_code == 400


def test_the_same_address_opens_nobodys_account(client, provider, user, secret):
    provider.knows("staff-3", email=user.email, email_verified=True)
    assert "No account here is connected" in sign_on(client, provider, "staff-3").text
    assert "already has an account" in sign_on(client, provider, "staff-3", invitation=secret).text
    assert not is_signed_in(client)
    assert not Identity.objects.exists()


def test_an_unconfirmed_address_makes_no_account(client, provider, secret):
    provider.knows("staff-4", email="unsure@example.org", email_verified=False)
    assert "no confirmed e-mail" in sign_on(client, provider, "staff-4", invitation=secret).text
    assert services.find_invitation(secret)


def test_an_answer_counts_only_in_the_browser_that_asked(client, provider, connected):
    back, other = provider.answer(client.post("/sign-on/"), sub="staff-1"), Client()
    other.post("/sign-on/")
    assert "did not confirm" in other.get(back, follow=True).text
    assert not is_signed_in(other)


def as_someone_else(tokens):
    header, claims, signature = tokens["id_token"].split(".")
    claims = json.loads(urlsafe_b64decode(claims + "==")) | {"sub": "staff-1"}
    forged = urlsafe_b64encode(json.dumps(claims).encode()).decode().rstrip("=")
    return tokens | {"id_token": f"{header}.{forged}.{signature}"}


@pytest.mark.parametrize(
    "alter",
    [
        as_someone_else,
        lambda tokens: tokens | {"id_token": "nonsense"},
        lambda tokens: {name: value for name, value in tokens.items() if name != "id_token"},
    ],
)
def test_an_altered_identity_token_is_refused(client, provider, connected, alter):
    provider.alter_tokens = alter
    assert "did not confirm" in sign_on(client, provider, "staff-5").text
    assert not is_signed_in(client)


def test_a_refusal_and_a_wrong_issuer_are_explained(client, provider, connected, settings):
    back = provider.answer(client.post("/sign-on/"), action="deny")
    assert "did not confirm" in client.get(back, follow=True).text
    settings.OIDC_ISSUER = f"{provider.url}/no-such-realm"
    assert "did not answer" in client.post("/sign-on/").text


def test_sign_on_gets_past_neither_the_second_step_nor_a_shut_account(client, provider, connected):
    key = second_step.new_key()
    code = code_for(second_step.enrolment(connected, key).text)
    second_step.turn_on(user=connected, key=key, code=code)
    assert sign_on(client, provider, "staff-1").request["PATH_INFO"] == "/sign-in/code/"
    assert not is_signed_in(client)
    User.objects.update(is_active=False)
    assert sign_on(client, provider, "staff-1").request["PATH_INFO"] == "/sign-in/"
