from datetime import timedelta

import pytest
from django.core import serializers
from django.utils import timezone

from ictalab.accounts.models import Team, Token
from tests.support.sign_in import bearer, is_signed_in, token_for
from tests.support.studies import Api


def test_a_secret_is_shown_once_and_only_its_hash_is_stored(client_of, user, team):
    client, form = client_of(user), {"name": "Nightly", "team": team.pk, "scope": "read", "days": 7}
    secret = client.post("/account/tokens/", form).context["new"].secret
    assert secret not in client.get("/account/tokens/").text
    assert secret[9:-4] not in serializers.serialize("json", Token.objects.all())
    me = bearer(secret).get("/api/v1/me")
    assert (me.json()["email"], me.json()["token"]["scope"]) == (user.email, "read")
    assert not me.cookies
    token = Token.objects.get()
    assert abs(token.expires_at - token.last_used_at - timedelta(days=7)) < timedelta(minutes=1)
    assert bearer(secret).get("/studies/").status_code == 302


@pytest.mark.parametrize("ending", ["expiry", "its owner", "an administrator", "removal"])
def test_a_token_ends_at_once(client_of, people, user, team, ending):
    new = token_for(user, team, "research")
    script, administrator = bearer(new.secret), Api(client_of(people.administrator))
    assert is_signed_in(script)
    if ending == "expiry":
        Token.objects.update(expires_at=timezone.now())
    elif ending == "its owner":
        client_of(user).post(f"/account/tokens/{new.token.pk}/revoke/")
    elif ending == "an administrator":
        administrator("DELETE", f"/tokens/{new.token.pk}")
    else:
        administrator("DELETE", f"/members/{new.token.membership_id}")
        team.memberships.create(user=user, role="researcher")  # Coming back revives nothing.
    assert script.get("/api/v1/studies").status_code == 401


def test_a_bad_token_does_not_fall_back_on_the_session(client_of, user):
    answer = client_of(user).get("/api/v1/me", headers={"Authorization": "Bearer wrong"})
    assert answer.status_code == 401


def test_a_token_reaches_only_its_own_team(user, team):
    other = Team.objects.get(name="Elsewhere")
    other.memberships.create(user=user, role="administrator")
    theirs, ours = other.studies.create(name="Theirs"), team.studies.create(name="Ours")
    script = Api(bearer(token_for(user, team, "research").secret))
    assert [one["id"] for one in script("GET", "/studies")["items"]] == [str(ours.pk)]
    script("GET", f"/studies/{theirs.pk}", status=404)
    script("POST", "/studies", {"team_id": str(other.pk), "name": "New"}, status=404)


def test_a_token_never_exceeds_its_owners_role(client_of, user, team):
    wanted = {"name": "Wide", "team_id": str(team.pk), "scope": "administer"}
    assert "too narrow" in Api(client_of(user))("POST", "/tokens", wanted, status=400)["detail"]
    script = Api(bearer(token_for(user, team, "research").secret))
    script("POST", "/studies", {"team_id": str(team.pk), "name": "First"}, status=201)
    user.memberships.update(role="reader")
    script("POST", "/studies", {"team_id": str(team.pk), "name": "Second"}, status=403)
