"""Other teams' ids, deleting a study, and what lists cost."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ictalab.studies.folders import import_folder
from ictalab.studies.models import Recording, Study
from tests.support.studies import Api, study_from, write_events, write_recording


@pytest.fixture
def ids(team, inbox):
    write_events(write_recording(inbox / "p1/a.edf", seconds=2), (0.5, 1))
    study = study_from(inbox, team)
    return {"patient_id": study.patients.get().pk, "recording_id": Recording.objects.first().pk}


def test_another_teams_ids_are_of_no_use_in_forms_and_bodies(ids, people, client_of, inbox, team):
    theirs = study_from(inbox, people.outsider.memberships.get().team, "Theirs")
    api = Api(client_of(people.outsider))
    assert [study["name"] for study in api("GET", "/studies")["items"]] == ["Theirs"]
    body = {"code": "p1", "same_person_as_id": str(ids["patient_id"])}
    api("PUT", f"/patients/{theirs.patients.get().pk}", body, status=400)
    file = {"files": SimpleUploadedFile("a.csv", b"x"), "recording": ids["recording_id"]}
    assert api.client.post(f"/studies/{theirs.pk}/labels/files/", file).status_code == 404
    api.client.post("/studies/new/", {"name": "Planted", "team": team.pk})
    assert not Study.objects.filter(name="Planted").exists()


def test_a_study_is_deleted_from_its_page_only_with_its_name(empty_study, people, client_of):
    client, url = client_of(people.administrator), f"/studies/{empty_study.pk}/delete/"
    assert "Nothing was deleted" in client.post(url, {"name": "Other"}).text
    page = client.post(url, {"name": "Ward"}, follow=True)
    assert not Study.objects.exists()
    assert "Try a synthetic study" in page.text


def test_lists_make_as_many_queries_for_many_rows_as_for_few(team, inbox, api):
    def add(numbers):
        for n in numbers:
            channels = ["FP1-F7", "F7-T7", "T7-P7"][: 3 - n % 2]
            write_events(
                write_recording(inbox / f"p{n}/a.edf", seconds=2, seed=n, channels=channels), (0, 1)
            )

    def count_queries():
        own = f"/studies/{study.pk}"
        pages = ["/studies/", f"{own}/", f"{own}/patients/", f"{own}/labels/"]
        lists = ["/api/v1/studies", f"/api/v1{own}/patients", f"/api/v1{own}/recordings"]
        with CaptureQueriesContext(connection) as queries:
            assert {api.client.get(url).status_code for url in (*pages, *lists)} == {200}
        return len(queries)

    add(range(2))
    study = study_from(inbox, team)
    few = count_queries()
    add(range(2, 7))
    import_folder(user=None, study=study, folder=inbox)
    study_from(inbox / "p0", team, "Another")
    assert count_queries() == few
    totals = api("GET", f"/studies/{study.pk}")
    assert [totals[key] for key in ("n_patients", "n_seizures", "duration_s")] == [7, 7, 14]
