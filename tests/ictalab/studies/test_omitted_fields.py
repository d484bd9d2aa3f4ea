"""A field that a request leaves out keeps its value. Only naming it clears it."""

from tests.support.experiments import QUICK


def test_a_patient_keeps_the_person_and_the_focus(study, api):
    first, second, _ = study.patients.all()
    path, kept = f"/patients/{second.pk}", {"same_person_as_id": str(first.pk), "focus": ["F7"]}
    api("PUT", path, {"code": second.code} | kept)
    api("PUT", path, {"code": "renamed"})
    api("PUT", f"/patients/{first.pk}", {"code": "other"})
    assert api("GET", path).items() >= (kept | {"code": "renamed"}).items()
    cleared = {"code": "renamed", "same_person_as_id": None, "focus": []}
    api("PUT", path, cleared)
    assert api("GET", path).items() >= cleared.items()


def test_a_study_keeps_its_description(empty_study, api):
    path = f"/studies/{empty_study.pk}"
    for given, description in (({"description": "A"}, "A"), ({}, "A"), ({"description": ""}, "")):
        api("PUT", path, {"name": "Ward"} | given)
        assert api("GET", path)["description"] == description


def test_saved_settings_stay_shared(team, api):
    saved = {"name": "Usual", "recipe": {"features": QUICK["features"]}}
    steps = ({}, {"is_shared": True}, {}, {"is_shared": False})
    answers = [api("POST", f"/teams/{team.pk}/saved-recipes", saved | step) for step in steps]
    assert [one["is_shared"] for one in answers] == [False, True, True, False]
