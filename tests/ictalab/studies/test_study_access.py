import hashlib
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from ictalab.api import api as whole_api
from ictalab.studies import urls as study_urls
from ictalab.studies.folders import import_folder
from ictalab.studies.models import Recording, Seizure, Study
from ictalab.uploads import urls as upload_urls
from tests.support.studies import Api, study_from, write_events, write_recording

ROLES = ["reader", "reviewer", "researcher", "administrator"]
SAVE = {"fingerprint": ""}
# The least role that may use each, and for the API a body of the right shape.
PAGES = {
    "reader": "GET list, GET detail, GET patients, GET patient, GET recording, GET labels, "
    "GET download, GET events, GET seizure-table, GET study-events, GET uploads:detail",
    "reviewer": "POST add-seizure, POST set-labelled, POST remove-seizure, POST add-label-files, "
    "GET annotations, POST annotations, GET label-file, POST label-file, POST discard-label-file, "
    "GET wordings, POST wordings, GET wording-table",
    "researcher": "GET settings, POST settings, POST patient, POST order, POST delete-patient, "
    "POST recording, POST unit, POST delete-recording, GET uploads:new, POST uploads:detail, "
    "POST uploads:discard",
    "administrator": "POST erase-originals, POST delete, GET original",
}
OPERATIONS = {
    "reviewer": {
        "set_seizures": {"seizures": []},
        "add_label_file": None,
        "preview_label_file": {},
        "save_label_file": SAVE,
        "discard_label_file": None,
        "preview_annotation_labels": {},
        "save_annotation_labels": SAVE,
        "list_wordings": None,
        "change_wordings": {"wordings": {}},
    },
    "researcher": {
        "create_study": {"name": "a"},
        "change_study": {"name": "a"},
        "change_patient": {"code": "a"},
        "order_recordings": [],
        "delete_patient": None,
        "change_recording": {"name": "a", "patient_code": "a"},
        "set_unit": {"unit": "mV"},
        "delete_recording": None,
        "begin_upload": {"files": []},
        "put_chunk": None,
        "finish_upload": None,
        "confirm_upload": {},
        "discard_upload": None,
    },
    "administrator": {"delete_study": None, "erase_originals": None, "download_original": None},
}


@pytest.fixture
def ids(team, inbox, api):
    write_events(write_recording(inbox / "p1/a.edf", seconds=2), (0.5, 1))
    write_events(
        write_recording(inbox / "p1/b.edf", seconds=2, seed=1, notes=[(1, 1, "sz")]), (1, 9)
    )
    study = study_from(inbox, team)
    upload = api.begin(study, {"c.edf": b"0"})
    return {
        "team_id": team.pk,
        "study_id": study.pk,
        "patient_id": study.patients.get().pk,
        "recording_id": Recording.objects.get(name="a.edf").pk,
        "seizure_id": Seizure.objects.get().pk,
        "label_file_id": study.label_files.get().pk,
        "upload_id": upload["id"],
        "file_id": upload["files"][0]["id"],
        "number": 0,
    }


@pytest.fixture
def clients(people, client_of):
    return {name: client_of(user) for name, user in vars(people).items()} | {"anonymous": Client()}


def wrong_answers(clients, least, send, anonymous):
    for who, client in clients.items():
        with transaction.atomic():
            status = send(client).status_code
            transaction.set_rollback(True)
        if who in ROLES and ROLES.index(who) >= ROLES.index(least):
            allowed = (200, 201, 202, 204, 302, 400, 409)
        else:
            allowed = ({"outsider": 404, "anonymous": anonymous}.get(who, 403),)
        if status not in allowed:
            yield who, status


def filled(route, ids):
    for name, value in ids.items():
        for form in (f"<uuid:{name}>", f"{{uuid:{name}}}", f"{{int:{name}}}"):
            route = route.replace(form, str(value))
    return route


def test_every_page_is_hidden_from_outsiders_and_refuses_lesser_roles(ids, clients):
    routes = {one.name: str(one.pattern) for one in study_urls.urlpatterns}
    routes |= {f"uploads:{one.name}": str(one.pattern) for one in upload_urls.urlpatterns}
    table = [(least, *row.split()) for least, rows in PAGES.items() for row in rows.split(", ")]
    assert {name for _, _, name in table} == routes.keys() - {"new"}
    wrong = [
        (method, name, *answer)
        for least, method, name in table
        if name != "list"
        for answer in wrong_answers(
            clients,
            least,
            lambda c, m=method, n=name: c.generic(m, f"/{filled(routes[n], ids)}"),
            302,
        )
    ]
    assert wrong == []


def test_every_operation_is_hidden_from_outsiders_and_refuses_lesser_roles(ids, clients, team):
    schema = whole_api.get_openapi_schema()
    needs = {name: (least, body) for least, own in OPERATIONS.items() for name, body in own.items()}
    wrong, tried = [], set()
    for route, methods in schema["paths"].items():
        for method, operation in methods.items():
            name = next((n for n in needs if operation["operationId"].endswith(f"_{n}")), None)
            is_ours = operation["tags"][0] in ("studies", "uploads")
            if not is_ours or (route, method) == ("/api/v1/studies", "get"):
                continue
            assert name or method == "get", operation["operationId"]
            least, body = needs.get(name, ("reader", None))
            tried.add(name)
            url = f"{route.format(**ids)}?sha256={hashlib.sha256(b'0').hexdigest()}"
            body = body | {"team_id": str(team.pk)} if name == "create_study" else body

            def send(client, method=method, url=url, body=body, name=name):
                if name == "add_label_file":
                    return client.post(url, {"file": SimpleUploadedFile("a.csv", b"x")})
                return client.generic(method, url, json.dumps(body), "application/json")

            wrong += [
                (name or route, *answer) for answer in wrong_answers(clients, least, send, 401)
            ]
    assert wrong == []
    assert tried == {None, *needs}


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
