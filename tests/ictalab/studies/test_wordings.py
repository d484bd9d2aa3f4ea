"""Wordings at import, and the answers that a team remembers."""

import pytest

from ictal.labels import LabelOptions, read_wordings
from ictalab.accounts.models import Team
from ictalab.studies.access import ready_recordings
from ictalab.studies.folders import import_folder
from ictalab.studies.wordings import set_wordings
from tests.ictalab.studies.test_labels import labels_of, submit
from tests.support.edf import tal
from tests.support.label_folders import BIDS, patients_by_column, patients_of_every_kind, recording


def patient(name, events):
    return {f"p1/{name}.edf": recording(name), f"p1/{name}_events.tsv": (BIDS + events).encode()}


def remembered(team):
    return dict(team.wordings.values_list("text", "meaning"))


@pytest.mark.parametrize("made", [patients_of_every_kind, patients_by_column])
def test_an_upload_gives_the_labels_that_the_library_loads(empty_study, deliver, made):
    files, expected = made()
    deliver(files)
    stored = ready_recordings(empty_study)
    assert {(one.patient.code, one.name): one.seizure_intervals for one in stored} == expected


def test_an_upload_names_each_file_that_it_does_not_use(deliver):
    junk = {"p1/photo.jpg": b"1", "p2/photo.jpg": b"2", "p3/b.edf": b"Dear colleague" * 40}
    report = deliver(patient("a", "1\t5\tsz\n") | junk | {"p3/b_events.tsv": BIDS.encode()})
    assert {name for name, _ in report["ignored"]} == {
        "p1/photo.jpg",
        "p2/photo.jpg",
        "b_events.tsv",
    }


def test_answers_on_the_page_hold_for_the_teams_next_upload(empty_study, deliver, api):
    set_wordings(user=None, team=Team.objects.create(name="Others"), answers={"jakso": "other"})
    deliver(patient("a", "10\t5\tJakso\n30\t5\tjakso\n50\t0\t7\n60\t0\thoitaja\n"))
    assert labels_of(empty_study) == {"a.edf": None}
    page = api.client.get(empty_study.label_files.get().get_absolute_url())
    asked = {text.text: (text.count, field) for text, field in page.context["form"].texts}
    assert {text: count for text, (count, _) in asked.items()} == {"Jakso": 2, "7": 1, "hoitaja": 1}

    page = submit(api.client, page, **{asked["Jakso"][1].name: "seizure"})
    assert page.context["ticked"] == set()
    page = submit(api.client, page, rest="on", **{asked["7"][1].name: "other"})
    submit(api.client, page, save="")
    assert remembered(empty_study.team) == {"Jakso": "seizure"}

    deliver(patient("b", "20\t9\tJAKSO\n"))
    assert labels_of(empty_study) == {"a.edf": ((10, 15), (30, 35)), "b.edf": ((20, 29),)}


def test_the_api_takes_answers_and_a_person_declares_what_is_seizure_free(
    empty_study, deliver, api
):
    deliver(patient("a", "10\t5\thoitaja\n"))
    file, team = f"/label-files/{empty_study.label_files.get().pk}", f"/teams/{empty_study.team_id}"
    wanted = {"options": {"wordings": {"hoitaja": "other"}}}
    preview = api("POST", f"{file}/preview", wanted)
    (proposal,) = preview["proposals"]
    assert (proposal["is_undeclared"], proposal["is_suggested"]) == (True, False)
    wanted |= {"fingerprint": preview["fingerprint"]}
    api("POST", f"{file}/save", wanted, status=400)
    assert remembered(empty_study.team) == {}
    api("POST", f"{file}/save", wanted | {"recording_ids": [proposal["recording_id"]]})
    assert labels_of(empty_study) == {"a.edf": ()}
    assert [one["text"] for one in api("GET", f"{team}/wordings")["items"]] == ["hoitaja"]

    api("PATCH", f"{team}/wordings", {"wordings": {"Hoitaja": None, "<b>=a": "end"}})
    api("PATCH", f"{team}/wordings", {"wordings": {"a\0": "end"}}, status=400)
    url = f"/studies/{empty_study.pk}/labels/wordings"
    page = api.client.post(f"{url}/", {"text": "<B>=a", "meaning": "start"}, follow=True)
    assert "&lt;b&gt;=a" in page.text
    assert read_wordings(api.client.get(f"{url}.csv").getvalue()) == {"<b>=a": "start"}


def test_a_recording_with_an_open_wording_is_only_partly_labelled(empty_study, deliver, api):
    deliver(patient("a", "10\t5\tsz\n40\t5\tjakso\n"))
    page = api.client.get(empty_study.label_files.get().get_absolute_url())
    submit(api.client, page, save="", recordings=[ready_recordings(empty_study).get().pk])
    stored = ready_recordings(empty_study).get()
    assert (stored.marked_intervals, stored.is_labelled) == (((10, 15),), False)


def test_a_folder_is_imported_with_an_encoding_and_answers(empty_study, inbox):
    garbled = tal(10, "@@@@", duration=9).replace(b"@@@@", "发作".encode("gbk"))
    (inbox / "p1_a.edf").write_bytes(recording("a", notes=[garbled, tal(30, "hoitaja")]))
    options = LabelOptions(encoding="gbk", wordings={"hoitaja": "other"})
    import_folder(user=None, study=empty_study, folder=inbox, options=options)
    assert labels_of(empty_study) == {"p1_a.edf": ((10, 19),)}
    assert remembered(empty_study.team) == {"hoitaja": "other"}
