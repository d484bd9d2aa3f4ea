import os

import pytest

from ictalab.fetches.models import Fetch
from ictalab.fetches.tasks import downloads_folder, remove_abandoned_downloads
from ictalab.studies.access import ready_recordings
from tests.support.physionet import CHBMIT, CHBMIT_SEIZURES, SIENA_SEIZURES


@pytest.fixture
def client(settings, physionet, people, client_of):
    settings.ALLOW_FETCH, settings.PHYSIONET_URL = True, physionet.address
    return client_of(people.administrator)


def start(client, team, **body):
    return client.post(f"/api/v1/teams/{team.pk}/fetches", body, content_type="application/json")


def seizures_in(study):
    return {
        f"{one.patient.code}/{one.name}": one.seizure_intervals for one in ready_recordings(study)
    }


def test_a_failed_fetch_goes_on_and_links_one_persons_cases(client, team, physionet, run_jobs):
    broken = f"{CHBMIT}/chb21/chb21_19.edf"
    physionet.faults[broken] = ["cut", 503, 503]
    physionet.faults[f"{CHBMIT}/chb01/chb01_03.edf"] = ["damage"]
    started = start(client, team, database="chbmit", patients=["CHB01", "chb21"]).json()
    run_jobs()
    fetch = Fetch.objects.get()
    assert "chb21/chb21_19.edf could not be fetched" in fetch.job.error
    assert fetch.finished_patients == ["chb01"]

    physionet.requests.clear()
    client.post(f"/api/v1/jobs/{started['job_id']}/retry")
    run_jobs()
    ((path, offset),) = [each for each in physionet.requests if each[0].endswith(".edf")]
    assert path == broken
    assert offset > 0
    assert seizures_in(fetch.study) == {
        path: own for path, own in CHBMIT_SEIZURES.items() if path[:5] in ("chb01", "chb21")
    }
    assert len({patient.person for patient in fetch.study.patients.all()}) == 1
    assert not list(downloads_folder().glob(f"{fetch.pk}*"))
    page = client.get(fetch.get_absolute_url()).text
    assert "Every file has passed its checksum" in page
    assert "chb01/chb01_03.edf arrived damaged" in page


def test_the_page_asks_for_the_terms_and_leaves_doubtful_labels_open(client, team, run_jobs):
    form = {"team": team.pk, "database": "siena", "patients": "PN00, PN14"}
    assert "Tick this" in client.post("/public-databases/", form).text
    form["accepts_terms"] = "on"
    assert "such as PN00" in client.post("/public-databases/", form | {"patients": "../x"}).text
    assert not team.studies.exists()
    address = client.post("/public-databases/", form).url
    run_jobs()
    assert seizures_in(team.studies.get()) == {
        path: own for path, own in SIENA_SEIZURES.items() if path[:4] in ("PN00", "PN14")
    }
    assert "1 label file has rows in doubt" in client.get(address).text


def test_nothing_is_fetched_unless_it_is_allowed(client, team, settings, physionet, run_jobs):
    start(client, team, database="siena")
    settings.ALLOW_FETCH = False
    run_jobs()
    assert "ICTALAB_ALLOW_FETCH" in Fetch.objects.get().job.error
    assert start(client, team, database="siena").status_code == 400
    assert "Fetch into a new study" not in client.get("/public-databases/").text
    assert not physionet.requests


def test_downloads_that_nobody_came_back_for_are_removed():
    old, recent = downloads_folder() / "old", downloads_folder() / "recent"
    for folder in (old, recent):
        folder.mkdir(parents=True)
    (recent / "growing").touch()
    for folder in (old, recent):
        os.utime(folder, (0, 0))
    remove_abandoned_downloads()
    assert (old.exists(), recent.exists()) == (False, True)
