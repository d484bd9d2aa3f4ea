import pytest

from ictal.models import load_model
from ictalab.detections.services import screen_with_default
from ictalab.registry.access import open_version
from ictalab.registry.lessons import lessons_of
from ictalab.registry.models import NamedModel, Version
from ictalab.registry.sharing import disclosures, set_sharing
from ictalab.studies.access import open_stored, ready_recordings
from ictalab.studies.models import Recording, Seizure
from tests.support.experiments import untouched
from tests.support.registry import fetched, imported
from tests.support.review import screen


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


def judge(api, recording, **spans):
    screening = screen(recording, *((*span, 0.9) for span in spans.values()))
    for decision, (start_s, _) in spans.items():
        detection = screening.detections.get(start_s=start_s)
        api("POST", f"/detections/{detection.pk}/verdict", {"decision": decision})


def test_rejected_and_accepted_alarms_teach_and_unsure_ones_do_not(api, study):
    unread, labelled, untouched_one, *_ = ready_recordings(study)
    Seizure.objects.filter(recording__in=[unread, untouched_one]).delete()
    Recording.objects.filter(pk__in=[unread.pk, untouched_one.pk]).update(is_labelled=False)
    judge(api, unread, rejected=(1, 4), accepted=(10, 15), unsure=(20, 25))
    judge(api, unread, rejected=(22, 28))  # Another model's, over the doubtful stretch.
    judge(api, unread, rejected=(30, 33))
    api("DELETE", f"/verdicts/{unread.verdicts.get(start_s=30).pk}")
    unread.seizures.update(end_s=17)
    judge(api, labelled, unsure=(0, 2))
    Recording.objects.filter(pk=labelled.pk).update(is_labelled=True)

    three = list(ready_recordings(study)[:3])
    lessons = lessons_of(three, from_verdicts=True)
    assert lessons.rejected == {str(unread.pk): ((1, 4),)}
    assert lessons.accepted == {
        str(unread.pk): [(10, 17)],
        str(labelled.pk): list(three[1].seizure_intervals),
    }
    assert [case.seizures for case in lessons.cases] == [None, None]
    only_labels = lessons_of(three, from_verdicts=False)
    assert not only_labels.cases
    assert [unread.path in only_labels.notices[0], labelled.path in only_labels.notices[1]] == [
        True,
        True,
    ]


def test_the_page_teaches_the_shipped_model_to_drop_an_alarm_that_was_rejected(
    team, api, empty_study, deliver, run_jobs, real_data
):
    file = min((real_data / "chbmit" / "chb01").glob("*.edf"))
    deliver({"p1/real.edf": file.read_bytes()})
    recordings = list(ready_recordings(empty_study))
    starter = screen_with_default(user=None, study=empty_study, recordings=recordings).version
    run_jobs()
    page, wanted = f"/versions/{starter.pk}/adapt/{empty_study.pk}/", {"name": "Our ward"}
    assert "Nothing to learn from" in api.client.get(page).text
    before = recordings[0].screenings.get().detections.get()
    api("POST", f"/detections/{before.pk}/verdict", {"decision": "rejected"})
    api.client.post(page, untouched(api.client.get(page)) | wanted)
    run_jobs()
    adapted = Version.objects.get(model__name="Our ward")
    assert adapted.is_ready, adapted.job.error
    after = open_version(adapted).detect(file)
    assert sum(alarm.end_s - alarm.start_s for alarm in after.alarms) < before.duration_s / 2
