"""Only what someone has declared read is seizure-free."""

import csv
import re

import pytest
from django.utils.html import strip_tags

from ictalab.studies.access import cases_of
from tests.support.review import screen

FEATURES = {"features": ["LL"], "bands": ["raw"], "channels": ["FP1-F7"]}


def words_of(client, path):
    return " ".join(strip_tags(client.get(path).text).split())


def on_the_page(api, recording):
    api.client.post(f"{recording.get_absolute_url()}seizures/", {"start_s": 20, "end_s": 30})


def in_the_viewer(api, recording):
    api("POST", f"/recordings/{recording.pk}/marks", {"start_s": 20, "end_s": 30})


def by_adding_to_the_list(api, recording):
    body = {"seizures": [[20, 30]], "keep_existing": True}
    api("PUT", f"/recordings/{recording.pk}/seizures", body)


def by_accepting(api, recording):
    detection = screen(recording, (20, 30, 0.9)).detections.get()
    api("POST", f"/detections/{detection.pk}/verdict", {"decision": "accepted"})


@pytest.mark.parametrize("mark", [on_the_page, in_the_viewer, by_adding_to_the_list, by_accepting])
def test_a_mark_says_nothing_about_the_rest(mark, new, labelled, reviewer):
    for recording in (new, labelled):
        mark(reviewer, recording)
        recording.refresh_from_db()
    assert new.marked_intervals == ((20, 30),)
    assert [case.seizures for case in cases_of([new, labelled])] == [None, ((4, 9), (20, 30))]
    answers = [reviewer("GET", f"/recordings/{one.pk}") for one in (new, labelled)]
    assert [one["is_partly_labelled"] for one in answers] == [True, False]


def test_a_partly_labelled_recording_gives_no_background_until_it_is_declared_read(
    ward, new, api, run_jobs
):
    here, page = f"/studies/{ward.pk}", new.get_absolute_url()
    on_the_page(api, new)
    assert "Partly labelled 0:00:20–0:00:30" in words_of(api.client, ward.get_absolute_url())
    named = r"Partly labelled.*p2/new\.edf.*Mark as fully reviewed"
    assert re.search(named, api("GET", f"/recordings/{new.pk}/events.tsv", status=400)["detail"])
    refusal = api("POST", f"{here}/runs", {"recordings": [str(new.pk)]}, status=400)
    assert re.search(named, refusal["detail"])
    assert b"new" not in api.client.get(f"{here}/seizures.csv").getvalue()

    wanted = {"recipe": {"features": FEATURES}, "recordings": [str(new.pk)]}
    assert re.search(named, api("POST", f"{here}/feature-sets/estimate", wanted)["notices"][-1])
    table = api("POST", f"{here}/feature-sets", wanted)["id"]
    run_jobs()
    assert re.search(named, words_of(api.client, ward.feature_sets.get().get_absolute_url()))
    text = api.client.get(f"/api/v1/feature-sets/{table}/table.csv").getvalue().decode("utf-8-sig")
    assert {row["class"] for row in csv.DictReader(text.splitlines())} == {"unlabelled"}

    seen = re.search(r'name="seen_changes" value="(\d+)"', api.client.get(page).text)[1]
    api("POST", f"/recordings/{new.pk}/marks", {"start_s": 40, "end_s": 45})
    for seen_changes, seizures in ((seen, None), (int(seen) + 1, ((20, 30), (40, 45)))):
        api.client.post(f"{page}labelled/", {"seen_changes": seen_changes})
        new.refresh_from_db()
        assert new.seizure_intervals == seizures


def test_null_with_keep_existing_reopens_the_review_and_keeps_the_marks(labelled, reviewer):
    path = f"/recordings/{labelled.pk}"
    marks = reviewer("GET", path)["seizures"]
    for seizures in (None, []):
        answer = reviewer("PUT", f"{path}/seizures", {"seizures": seizures, "keep_existing": True})
        assert (answer["seizures"], answer["is_labelled"]) == (marks, False)


def test_a_count_of_seizures_says_when_it_is_unknown_or_a_lower_bound(ward, new, reviewer):
    here = f"/studies/{ward.pk}"

    def counts():
        patient = reviewer("GET", f"/patients/{new.patient_id}")
        row = re.search(
            r"p2 Open the stay (.*) – –", words_of(reviewer.client, f"{here}/patients/")
        )[1]
        return row, [patient[key] for key in ("n_seizures", "total_seizures", "n_partly_labelled")]

    assert counts() == ("1 unlabelled 1 1 min Unknown", [0, None, 0])
    for path in ("/studies/", f"{here}/"):
        assert "At least 1" in words_of(reviewer.client, path)
    in_the_viewer(reviewer, new)
    assert counts() == ("1 partly labelled 1 1 min At least 1", [1, None, 1])
    reviewer("PUT", f"/recordings/{new.pk}/seizures", {"seizures": []})
    assert counts() == ("1 1 min 0", [0, 0, 0])
    assert reviewer("GET", here)["total_seizures"] == 1
