"""A form takes effect once, however often it arrives."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from ictalab.accounts.models import Invitation, Team, Token
from ictalab.featuresets.models import SavedRecipe
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.services import save_recipe
from ictalab.studies.models import Study
from tests.support.experiments import QUICK, untouched


def token_of(client):
    return {"csrfmiddlewaretoken": str(client.get("/teams/").context["csrf_token"])}


@pytest.mark.parametrize(
    ("address", "fields", "model"),
    [
        ("/teams/{team}/invite/", {"role": "reader"}, Invitation),
        ("/account/tokens/", {"name": "Script", "scope": "read", "days": 3}, Token),
        ("/studies/new/", {"name": "Ward"}, Study),
        ("/teams/", {"name": "Laboratory"}, Team),
    ],
)
def test_a_repeat_makes_nothing_but_the_same_input_on_a_new_page_does(
    people, team, client_of, address, fields, model
):
    people.administrator.creates_teams = True
    people.administrator.save()
    client, before = client_of(people.administrator), model.objects.count()
    address, fields = address.format(team=team.pk), fields | {"team": team.pk}
    sent = fields | token_of(client)
    client.post(address, sent)
    again = client.post(address, sent, follow=True)
    assert model.objects.count() == before + 1
    assert "sent already" in again.text
    assert "shown-once" not in again.text

    client.post(address, fields | token_of(client))
    assert model.objects.count() == before + 2


def test_a_refused_form_keeps_its_input_when_it_is_sent_again(people, team, client_of):
    client = client_of(people.researcher)
    sent = {"name": "Script", "team": team.pk, "scope": "administer", "days": 3} | token_of(client)
    for _ in range(2):
        answer = client.post("/account/tokens/", sent)
        assert "too narrow" in answer.text
        assert 'value="Script"' in answer.text


def at_once(work, arguments):
    barrier = Barrier(len(arguments))

    def run(argument):
        try:
            barrier.wait()
            return work(argument)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(run, arguments))


@pytest.mark.django_db(transaction=True)
def test_requests_at_the_same_moment_make_one_study_and_one_recipe(people, team, client_of):
    clients = [client_of(people.researcher) for _ in range(4)]
    sent = untouched(clients[0].get("/studies/new/")) | {"name": "Ward"}
    answers = at_once(lambda client: client.post("/studies/new/", sent), clients)
    assert {answer.url for answer in answers} == {Study.objects.get().get_absolute_url()}

    wanted = {"team": team, "recipe": Recipe(features=QUICK["features"]), "shared": None}
    at_once(lambda _: save_recipe(user=people.researcher, name="Mine", **wanted), range(4))
    assert SavedRecipe.objects.count() == 1
