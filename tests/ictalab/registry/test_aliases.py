import random

import pytest

from ictal.errors import InputError
from ictalab.registry import aliases
from ictalab.registry.sharing import set_sharing
from ictalab.registry.versions import delete_version
from tests.support.registry import imported


@pytest.fixture
def three(team):
    return [imported(team, purpose=str(number)) for number in (1, 2, 3)]


def test_moves_and_rollbacks_behave_as_a_stack_and_are_all_recorded(three):
    model, stack, recorded = three[0].model, [], []
    draw = random.Random(0)
    for step in (draw.choice([1, 2, 3, "back", "back", "remove"]) for _ in range(80)):
        now, given = stack[-1] if stack else None, {"user": None, "model": model, "name": "a"}
        if step == "back":
            earlier = [at for at, number in enumerate(stack) if number not in (None, now)]
            if not earlier:
                with pytest.raises(InputError, match="no earlier version"):
                    aliases.roll_back(**given)
                continue
            del stack[earlier[-1] + 1 :]
            assert aliases.standing_of(model)[0][1].number == stack[-1]
            aliases.roll_back(**given)
        elif step == "remove":
            if now is None:
                continue
            aliases.remove_alias(**given)
            stack.append(None)
        else:
            aliases.move_alias(number=step, **given)
            if step == now:
                continue
            stack.append(step)
        recorded.append(stack[-1])
        assert getattr(aliases.version_at(model, "a"), "number", None) == stack[-1]
    assert [move.number for move in reversed(model.moves.all())] == recorded


def test_a_rollback_passes_over_a_deleted_version(three, administrator):
    model = f"/models/{three[0].model_id}"
    for number in (1, 2, 3):
        administrator("PUT", f"{model}/aliases/Approved", {"number": number})
    delete_version(user=None, version=three[1])
    assert "Roll back to v1" in administrator.client.get(f"{model}/").text
    administrator.client.post(f"{model}/aliases/approved/back/")
    assert administrator("GET", model)["aliases"] == {"approved": 1}
    last = administrator("GET", f"{model}/alias-history")["items"][0]
    assert (last["number"], last["is_rollback"], last["moved_by"]) == (1, True, "Administrator")


def test_bad_aliases_are_refused(version, administrator):
    model = f"/models/{version.model_id}"
    for name, number in [("7", 1), ("v2", 1), ("a_b", 1), ("x" * 31, 1), ("a", 2), ("a", 10**30)]:
        administrator("PUT", f"{model}/aliases/{name}", {"number": number}, 400)
    for form in ({"name": "a\0", "number": "1"}, {"name": "a", "number": "one"}, {}):
        assert administrator.client.post(f"{model}/aliases/", form).status_code == 400
    assert not version.model.moves.exists()


def test_moving_an_alias_away_from_a_team_says_so(three, elsewhere, administrator, outsider):
    model = f"/models/{three[0].model_id}"
    set_sharing(user=None, version=three[0], teams=[elsewhere], accept_disclosures=True)
    administrator("PUT", f"{model}/aliases/approved", {"number": 1})
    assert outsider("GET", model)["aliases"] == {"approved": 1}
    form = {"name": "approved", "number": "2"}
    page = administrator.client.post(f"{model}/aliases/", form, follow=True)
    assert "does not work for: Elsewhere" in page.text
    seen = outsider("GET", model)
    assert (seen["numbers"], seen["aliases"]) == ([1], {})
