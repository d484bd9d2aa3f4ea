import pytest

from ictal.models import load_model
from ictalab.registry.models import NamedModel, Version
from ictalab.registry.sharing import disclosures, set_sharing
from ictalab.studies.access import open_stored, ready_recordings
from ictalab.studies.models import Recording
from tests.support.registry import fetched, imported


@pytest.fixture
def general(team):
    return imported(team, kind="boosted")


def test_a_version_is_adapted_to_the_labelled_recordings_and_explains_what_it_finds(
    general, api, study, run_jobs
):
    reviewed, waiting = ready_recordings(study)[:2]
    Recording.objects.filter(pk=waiting.pk).update(is_labelled=False)
    chosen = {"study": study.pk, "adapt": ""}
    page = api.client.post(f"/versions/{general.pk}/use/", chosen, follow=True)
    assert "synthetic01 (1 seizure)" in page.text
    api.client.post(page.request["PATH_INFO"], {"patient": reviewed.patient_id, "name": "Bed 4"})
    run_jobs()
    adapted = Version.objects.get(model__name="Bed 4")
    assert adapted.is_ready, adapted.job.error
    assert (adapted.parent, adapted.card.adapted.recordings) == (general, 1)
    model = load_model(fetched(api.client, f"/api/v1/versions/{adapted.pk}/file"))
    assert [model.trained_on(open_stored(one)) for one in (reviewed, waiting)] == [True, False]
    assert "adapted to one person" in " ".join(disclosures(adapted))
    card = api.client.get(adapted.get_absolute_url()).text
    assert ("Adapted to" in card, 'name="adapt"' in card) == (True, False)

    using = {"model": str(adapted.model_id), "version": 1, "recordings": [str(waiting.pk)]}
    api("POST", f"/studies/{study.pk}/batches", using)
    run_jobs()
    detection = waiting.screenings.get().detections.first()
    assert detection.explanation["channels"][0]["name"] in adapted.card.channels


def test_what_cannot_be_adapted_is_refused_and_leaves_nothing(general, version, api, study):
    first, second = study.patients.order_by("code")[:2]
    second.recordings.update(is_labelled=False)
    for start, patient, name, reason in (
        (version, first, "New", "Only a model of the boosted"),
        (general, second, "New", "Finish a review"),
        (general, first, general.model.name, "a name of its own"),
    ):
        wanted = {"patient": str(patient.pk), "name": name}
        assert reason in str(api("POST", f"/versions/{start.pk}/adaptations", wanted, status=400))
    assert [model.last_number for model in NamedModel.objects.all()] == [2]


def test_another_teams_adaptation_is_its_own_and_a_withdrawal_stops_it(
    general, api, outsider, elsewhere, their_study, run_jobs
):
    address = f"/versions/{general.pk}/adaptations"
    wanted = {"patient": str(their_study.patients.first().pk), "name": "Ours"}
    outsider("POST", address, wanted, status=404)
    api("POST", address, wanted, status=404)
    sharing = {"user": None, "version": general, "everyone": False, "accept_disclosures": True}
    set_sharing(**sharing, teams=[elsewhere])
    started = outsider("POST", address, wanted)
    api("GET", f"/versions/{started['id']}", status=404)
    set_sharing(**sharing, teams=[])
    run_jobs()
    assert "withdrawn" in Version.objects.get(pk=started["id"]).job.error
