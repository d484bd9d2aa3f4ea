from django.db import connection
from django.test.utils import CaptureQueriesContext

from ictalab.detections.screenings import erase
from ictalab.studies.access import cases_of, ready_recordings
from tests.support.review import screen


def trained_on(study):
    return {case.name: case.seizures for case in cases_of(ready_recordings(study))}


def decide(api, detection, decision, **expected):
    return api("POST", f"/detections/{detection.pk}/verdict", {"decision": decision}, **expected)


def test_a_detection_is_no_training_label_until_it_is_accepted(ward, labelled, new, reviewer):
    real, false, _ = screen(new, (10, 20, 0.9), (30, 35, 0.8), (50, 60.5, 0.7)).detections.all()
    (further,) = screen(labelled, (40, 45, 0.6)).detections.all()
    assert trained_on(ward) == {"labelled.edf": ((4, 9),), "new.edf": None}

    for detection, decision in ((real, "accepted"), (false, "rejected"), (further, "accepted")):
        decide(reviewer, detection, decision)
    assert trained_on(ward) == {"labelled.edf": ((4, 9), (40, 45)), "new.edf": None}
    review = reviewer("PUT", f"/recordings/{new.pk}/review", {"is_labelled": True})["review"]
    assert trained_on(ward)["new.edf"] == ((10, 20),)
    assert [one["state"] for one in review["detections"]] == ["accepted", "rejected", "pending"]
    assert [(one["source"], one["origin"], one["author"]) for one in review["marks"]] == [
        ("detection", "Ward model v1", "Reviewer")
    ]
    assert review["status_credit"] == "Reviewed by Reviewer"


def test_accepting_and_withdrawing_leave_a_persons_mark_alone(labelled, reviewer):
    verdict = decide(reviewer, screen(labelled, (2, 15, 0.9)).detections.get(), "accepted")
    assert (verdict["mark_id"], verdict["made_mark"]) == (str(labelled.seizures.get().pk), False)
    reviewer("DELETE", f"/verdicts/{verdict['id']}")
    assert (labelled.seizure_intervals, labelled.label_changes.count()) == (((4, 9),), 1)


def test_a_verdict_is_changed_by_its_author_or_withdrawn_and_is_kept(new, reviewer, api):
    detection = screen(new, (10, 20, 0.9)).detections.get()
    first = decide(reviewer, detection, "accepted")
    assert decide(reviewer, detection, "accepted")["id"] == first["id"]
    refusal = decide(api, detection, "rejected", status=409)
    assert refusal["detail"].startswith("Reviewer has already accepted")
    second = decide(reviewer, detection, "rejected")
    assert new.marked_intervals == ()
    api("DELETE", f"/verdicts/{second['id']}")
    api("DELETE", f"/verdicts/{second['id']}", status=409)

    third, mark = decide(api, detection, "accepted"), new.seizures.get()
    reviewer("PUT", f"/marks/{mark.pk}", {"start_s": 8, "end_s": 20, "revision": mark.revision})
    api("DELETE", f"/verdicts/{third['id']}", status=409)
    assert new.marked_intervals == ((8, 20),)
    kept = api("GET", f"/recordings/{new.pk}/verdicts")["items"]
    assert [one["withdrawn_by"] for one in kept] == ["", "Researcher", "Reviewer"]


def test_accepting_again_marks_a_seizure_that_was_deleted(new, reviewer):
    detection = screen(new, (10, 20, 0.9)).detections.get()
    reviewer("DELETE", f"/marks/{decide(reviewer, detection, 'accepted')['mark_id']}")
    again = decide(reviewer, detection, "accepted")
    assert new.marked_intervals == ((10, 20),)
    assert again["mark_id"] == str(new.seizures.get().pk)


def test_a_seizure_stays_while_any_accepted_detection_holds_it(new, reviewer):
    first, second = (
        decide(reviewer, screen(new, (10, 20, 0.9), number=n).detections.get(), "accepted")
        for n in (1, 2)
    )
    reviewer("DELETE", f"/verdicts/{first['id']}")
    assert new.marked_intervals == ((10, 20),)
    reviewer("DELETE", f"/verdicts/{second['id']}")
    assert new.marked_intervals == ()


def test_the_worklist_is_most_confident_first_and_shows_warnings(ward, labelled, new, reviewer):
    screen(labelled, (1, 2, 0.6), (10, 12, 1.0), (20, 22, 1.0))
    screen(new, (5, 6, 1.0), (30, 31, 0.8), warnings=["<b>Unlike</b> its training data."])
    path = f"/studies/{ward.pk}/worklist"
    listed = reviewer("GET", path)["items"]
    assert [one["confidence"] for one in listed] == [1, 1, 1, 0.8, 0.6]
    assert listed[3]["warnings"] == ["<b>Unlike</b> its training data."]
    for url in (f"/studies/{ward.pk}/review/", f"/recordings/{new.pk}/summary/"):
        assert "&lt;b&gt;Unlike" in reviewer.client.get(url).text
    assert "<b>" not in reviewer.client.get(listed[3]["url"]).text

    following = [reviewer("GET", f"{path}/next?after={one['id']}")["next"] for one in listed]
    assert following == [*listed[1:], listed[0]]
    for detection in new.screenings.get().detections.all():
        assert reviewer("GET", f"{path}/unfinished")["items"] == []
        decide(reviewer, detection, "rejected")
    done = reviewer("GET", f"{path}/next?recording_id={new.pk}")
    assert done == {"next": None, "n_pending": 0, "n_unscreened": 0}
    assert reviewer("GET", f"{path}?state=rejected")["count"] == 2
    assert [one["path"] for one in reviewer("GET", f"{path}/unfinished")["items"]] == ["p2/new.edf"]
    reviewer.client.post(f"/recordings/{new.pk}/reviewed/", {"seen_changes": 0})
    assert trained_on(ward)["new.edf"] == ()


def test_pages_make_no_more_queries_for_more_detections(ward, labelled, new, reviewer):
    def queries():
        urls = [f"/studies/{ward.pk}/review/{query}" for query in ("", "?state=accepted")]
        urls += [f"/recordings/{new.pk}/{page}/" for page in ("viewer", "summary", "history")]
        with CaptureQueriesContext(connection) as made:
            for url in (*urls, f"/api/v1/studies/{ward.pk}/worklist"):
                assert reviewer.client.get(url).status_code == 200
        return len(made)

    decide(reviewer, screen(new, (1, 2, 0.9), (3, 4, 0.9)).detections.first(), "accepted")
    queries()
    few = queries()
    for recording in (new, labelled):
        more = screen(recording, *((n, n + 1, 0.7) for n in range(10, 30, 2)), number=2)
        for detection in more.detections.all()[:3]:
            decide(reviewer, detection, "accepted")
    assert queries() == few


def test_the_summary_has_the_burden_the_people_and_the_models(new, reviewer, api):
    found = screen(new, (10, 20, 0.9), (30, 35, 0.8), (50, 55, 0.7))
    decide(reviewer, found.detections.all()[0], "accepted")
    decide(reviewer, found.detections.all()[1], "rejected")
    api("POST", f"/recordings/{new.pk}/marks", {"start_s": 40, "end_s": 45})
    url = f"/recordings/{new.pk}/summary"
    summary, page = api("GET", url), api.client.get(f"{url}/").text
    assert (summary["burden"]["fraction"], summary["burden"]["longest_s"]) == (0.25, 10)
    assert [(one["name"], one["verdicts"], one["edits"]) for one in summary["contributors"]] == [
        ("Researcher", 0, 1),
        ("Reviewer", 2, 0),
    ]
    for text in ("Preliminary", "25.0%", "11:30:10", "Ward model v1", "1 detection has no verdict"):
        assert text in page
    assert "2021" not in page + summary["start"]

    api("PUT", f"/recordings/{new.pk}/review", {"is_labelled": True})
    erase(new.screenings.all())
    (model,) = api("GET", url)["models"]
    assert (model["model"], model["accepted"], model["rejected"]) == ("Ward model v1", 1, 1)
    page = api.client.get(f"{url}/").text
    assert "Reviewed by Researcher" in page
    assert "Preliminary" not in page


def test_an_unsure_verdict_keeps_a_finished_review_from_training(ward, new, reviewer):
    (doubted,) = screen(new, (10, 20, 0.9)).detections.all()
    said = {"decision": "unsure", "event_type": "periodic", "note": "<i>Ask</i> tomorrow"}
    reviewer("POST", f"/detections/{doubted.pk}/verdict", said)
    path = f"/recordings/{new.pk}"
    review = reviewer("PUT", f"{path}/review", {"is_labelled": True})["review"]
    assert (review["status"], trained_on(ward)["new.edf"]) == ("inconclusive", None)
    refusal = reviewer("PUT", f"{path}/seizures", {"seizures": []}, status=409)
    assert "Reviewer is unsure of the detection at 0:00:10" in refusal["detail"]
    summary = reviewer.client.get(f"{path}/summary/").text
    assert "Periodic discharges" in summary
    assert "&lt;i&gt;Ask&lt;/i&gt; tomorrow" in summary

    decide(reviewer, doubted, "accepted")
    assert trained_on(ward)["new.edf"] == ((10, 20),)
