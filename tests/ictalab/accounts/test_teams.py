from datetime import timedelta

import pytest
from django.core.management import call_command
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from ictal.errors import InputError
from ictalab.accounts import services
from ictalab.accounts.models import Invitation, Role, User
from tests.support.live import PASSWORD

NEWCOMER = {"name": "Newcomer", "email": "New@Example.org", "password": "a test-only passphrase"}


@pytest.fixture
def link(people, team):
    return services.invite(user=people.administrator, team=team, role=Role.REVIEWER)


def test_an_invitation_makes_an_account_with_its_role_and_works_once(client, link, team):
    assert client.post(link.path, NEWCOMER).status_code == 302
    member = team.memberships.get(user__email="new@example.org")
    assert member.role == Role.REVIEWER
    assert not member.user.creates_teams
    assert client.get(reverse("accounts:team", args=[team.pk])).status_code == 200

    client.logout()
    assert client.post(link.path, NEWCOMER | {"email": "next@example.org"}).status_code == 404


def test_the_secret_of_an_invitation_is_not_stored(link):
    secret = link.path.split("/")[-2]
    assert secret not in str(Invitation.objects.values().get())


def test_an_expired_invitation_lets_no_one_in(client, link):
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.post(link.path, NEWCOMER).status_code == 404


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"password": "password123"}, "too common"),
        ({"email": "READER@example.org"}, "already has an account"),
    ],
)
def test_a_refused_registration_leaves_the_link_valid(client, link, change, complaint):
    assert complaint in client.post(link.path, NEWCOMER | change).text
    assert Invitation.objects.count() == 1


def test_someone_with_an_account_joins_a_second_team(client_of, people, link):
    client_of(people.outsider).post(link.path)
    assert people.outsider.memberships.count() == 2


def test_a_member_cannot_change_role_through_an_invitation(client_of, people, link):
    assert "already in this team" in client_of(people.reader).post(link.path).text
    assert people.reader.memberships.get().role == Role.READER


def test_only_the_newest_first_link_works_and_none_is_made_once_used(db, client):
    old, new = services.invite_first_administrator(), services.invite_first_administrator()
    assert client.get(old.path).status_code == 404
    client.post(new.path, NEWCOMER | {"team_name": "Sleep lab"})
    member = User.objects.get().memberships.get()
    assert (member.role, member.team.name) == (Role.ADMINISTRATOR, "Sleep lab")
    assert member.user.creates_teams
    assert services.invite_first_administrator() is None


def test_signing_in_ignores_the_case_of_the_address(db, client):
    User.objects.create_user("someone@example.org", "a test-only passphrase")
    entered = {"username": "SomeOne@example.org", "password": "a test-only passphrase"}
    assert client.post(reverse("accounts:sign-in"), entered).status_code == 302
    refused = client.post(reverse("accounts:sign-in"), entered | {"password": "wrong"})
    assert "do not match" in refused.text


def test_a_team_keeps_at_least_one_administrator(people):
    own = people.administrator.memberships.get()
    with pytest.raises(InputError, match="needs an administrator"):
        services.remove_member(user=people.administrator, membership=own)
    with pytest.raises(InputError, match="needs an administrator"):
        services.change_role(user=people.administrator, membership=own, role=Role.READER)


def test_a_removed_administrator_loses_the_team_and_their_links(client_of, people, team, link):
    promoted = people.researcher.memberships.get()
    services.change_role(user=people.administrator, membership=promoted, role=Role.ADMINISTRATOR)
    leaver = client_of(people.administrator)
    services.remove_member(
        user=people.researcher, membership=people.administrator.memberships.get()
    )
    assert leaver.get(reverse("accounts:team", args=[team.pk])).status_code == 404
    assert leaver.post(link.path).status_code == 404


@pytest.mark.parametrize(
    "route", ["change-team", "invite", "withdraw", "change-role", "remove-member"]
)
def test_only_administrators_administer(client_of, people, team, link, route):
    target = {"change-team": team, "invite": team, "withdraw": link.invitation}.get(
        route, people.reviewer.memberships.get()
    )
    url = reverse(f"accounts:{route}", args=[target.pk])

    def status(user):
        return client_of(user).post(url, {"name": "Renamed", "role": Role.READER}).status_code

    assert status(people.outsider) == 404
    assert status(people.reader) == status(people.researcher) == 403
    assert status(people.administrator) == (200 if route == "invite" else 302)


def test_only_the_installations_administrators_create_teams(client_of, people):
    url = reverse("accounts:teams")
    assert client_of(people.administrator).post(url, {"name": "Lab"}).status_code == 403
    founder = User.objects.create_superuser("founder@example.org")
    client_of(founder).post(url, {"name": "Lab"})
    assert [one["name"] for one in client_of(founder).get("/api/v1/teams").json()["items"]] == [
        "Lab"
    ]


def test_anonymous_visitors_are_sent_to_sign_in(client, team):
    assert client.get(reverse("accounts:team", args=[team.pk])).url.startswith("/sign-in/")
    assert client.get("/api/v1/teams").status_code == 401


def test_saving_a_role_does_not_bring_back_a_member_who_was_just_removed(people):
    loaded_earlier = people.reader.memberships.get()
    services.remove_member(user=people.administrator, membership=people.reader.memberships.get())
    with pytest.raises(Http404):
        services.change_role(
            user=people.administrator, membership=loaded_earlier, role=Role.ADMINISTRATOR
        )
    assert not people.reader.memberships.exists()


def test_a_registration_that_is_sent_twice_at_once_is_explained(client, link, monkeypatch):
    def the_other_request_wins(user, password):
        User.objects.create(email=user.email)

    monkeypatch.setattr(User, "set_password", the_other_request_wins)
    assert "already has an account" in client.post(link.path, NEWCOMER).text


def test_a_disabled_administrator_cannot_come_back_by_their_own_link(client, people, link):
    call_command("account", "disable", people.administrator.email)
    assert client.post(link.path, NEWCOMER).status_code == 404


def test_a_disabled_administrator_does_not_count_as_the_teams_last(people):
    people.researcher.memberships.update(role=Role.ADMINISTRATOR)
    call_command("account", "disable", people.researcher.email)
    own = people.administrator.memberships.get()
    with pytest.raises(InputError, match="needs an administrator"):
        services.remove_member(user=people.administrator, membership=own)

    call_command("account", "disable", people.administrator.email)
    services.remove_member(user=people.reader, membership=people.reader.memberships.get())
    assert not people.reader.memberships.exists()


def test_a_refusal_is_shown_on_the_page_that_gave_a_link(client_of, people, team):
    here = {"Referer": f"http://testserver/teams/{team.pk}/invite/"}
    leave = f"/members/{people.administrator.memberships.get().pk}/remove/"
    page = client_of(people.administrator).post(leave, headers=here, follow=True)
    assert "needs an administrator" in page.text


@pytest.mark.parametrize(
    ("origin", "reached"), [("http://testserver/teams/", "/teams/"), ("", "/")]
)
def test_a_button_pressed_after_signing_out_leads_back_to_its_page(client, user, origin, reached):
    leave = f"/members/{user.memberships.get().pk}/remove/"
    sign_in = client.post(leave, headers={"Referer": origin}).url
    page = client.post(sign_in, {"username": user.email, "password": PASSWORD}, follow=True)
    assert (page.status_code, page.request["PATH_INFO"]) == (200, reached)
