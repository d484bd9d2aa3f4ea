"""What has been looked at, by a person or a model, and a reader's own settings."""

from ictalab.registry.shipped import install
from ictalab.review.guidance import next_step
from ictalab.studies.models import Recording
from tests.support.review import screen
from tests.support.studies import Api, files_in, write_recording


def test_pages_seen_add_up_and_declare_nothing_free_of_seizures(new, reviewer, api):
    path = f"/recordings/{new.pk}"
    reviewer("POST", f"{path}/seen", {"pages": [[0, 10], [10, 20]]})
    seen = api("POST", f"{path}/seen", {"pages": [[15, 25], [55, 65]]})
    assert seen == {"stretches": [[0, 25], [55, 60]], "share": 0.5}
    for page in ([0, 31], [60, 70], [9, 4]):
        api("POST", f"{path}/seen", {"pages": [page]}, status=400)
    assert api("POST", f"{path}/seen", {"pages": [[25, 55]]})["share"] == 1
    assert not api("GET", path)["is_labelled"]


def test_settings_are_each_readers_own(new, reviewer, people, client_of):
    path, own = "/me/viewer-settings", {"settings": {"seconds": "30", "polarity": "positive-up"}}
    reviewer("PUT", path, own)
    assert "choose from" in reviewer("PUT", path, {"settings": {"seconds": "7"}}, 400)["detail"]
    assert reviewer("GET", path) == own
    assert Api(client_of(people.reader))("GET", path) == {"settings": {}}


def test_a_refused_recording_stays_on_the_worklist_and_is_not_proposed_again(
    team, inbox, api, run_jobs
):
    install(team)
    write_recording(inbox / "few.edf")  # Four channels are too few for the starter model.
    api.send(team, files_in(inbox))
    run_jobs()
    study, recording = team.studies.get(), Recording.objects.get()
    can, following = {"label": True, "research": True}, f"/studies/{study.pk}/worklist/next"
    assert "refused this recording" in api.client.get(f"{study.get_absolute_url()}review/").text
    assert api("GET", following)["n_unscreened"] == 1
    study.is_inbox = False  # So a researcher is offered detection, where it could help.
    assert next_step(study, can).action == "See which"

    screen(recording)
    assert api("GET", following)["n_unscreened"] == 0
