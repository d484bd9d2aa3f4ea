import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from ictal.errors import InputError
from ictal.labels import LabelOptions
from ictalab.detections.models import Detection
from ictalab.review.verdicts import give_verdict
from ictalab.studies import label_imports, seizures
from ictalab.studies.label_edits import ConflictError
from ictalab.studies.label_previews import FileLabels
from ictalab.studies.models import LabelFile, Recording
from tests.support.review import screen


def marks_of(recording):
    return [one.interval for one in recording.seizures.all()]


def replayed(recording):
    """The labels that the history alone leads to."""
    marks, is_labelled = {}, False
    for number, change in enumerate(recording.label_changes.order_by("number"), 1):
        assert (change.number, change.was_labelled) == (number, is_labelled)
        for one in change.before:
            assert marks.pop(one["id"]) == (one["start_s"], one["end_s"])
        marks |= {one["id"]: (one["start_s"], one["end_s"]) for one in change.after}
        is_labelled = change.is_labelled
    return sorted(marks.values()), is_labelled


def import_table(api, study, rows):
    file = SimpleUploadedFile("ward.csv", f"file,start,end\n{rows}\n".encode())
    added = api.client.post(f"/api/v1/studies/{study.pk}/label-files", {"file": file}).json()
    return f"/label-files/{added['id']}", api("POST", f"/label-files/{added['id']}/preview", {})


def test_every_way_of_changing_labels_leaves_history(ward, labelled, reviewer, api):
    url, path = labelled.get_absolute_url(), f"/recordings/{labelled.pk}"
    reviewer.client.post(f"{url}seizures/", {"start_s": 20, "end_s": 25})
    reviewer.client.post(f"/seizures/{labelled.seizures.get(start_s=4).pk}/delete/")
    api("PUT", f"{path}/seizures", {"seizures": [[20, 25], [30, 31]]})
    waiting, preview = import_table(api, ward, "labelled.edf,40,50")
    chosen = {"fingerprint": preview["fingerprint"], "recording_ids": [str(labelled.pk)]}
    api("POST", f"{waiting}/save", chosen)
    reviewer.client.post(f"{url}labelled/", {"unlabelled": ""})

    changes = api("GET", f"{path}/label-changes")["items"][::-1]
    assert [(one["author"], one["source"], one["text"]) for one in changes] == [
        ("", "bids", "Marked 0:00:04–0:00:09 and marked as fully reviewed"),
        ("Reviewer", "entered", "Marked 0:00:20–0:00:25"),
        ("Reviewer", "entered", "Deleted 0:00:04–0:00:09"),
        ("Researcher", "entered", "Marked 0:00:30–0:00:31"),
        (
            "Researcher",
            "table",
            "Changed 0:00:20–0:00:25, 0:00:30–0:00:31 to 0:00:40–0:00:50",
        ),
        ("Reviewer", "entered", "Reopened the review"),
    ]
    assert changes[4]["origin"] == "ward.csv"
    assert "Deleted 0:00:04" in reviewer.client.get(f"{url}history/").text

    restored = api("POST", f"/label-changes/{changes[2]['id']}/undo")["review"]["marks"]
    assert [(one["start_s"], one["source"]) for one in restored] == [(4, "bids"), (40, "table")]


def test_a_moved_mark_keeps_its_source_and_a_stale_edit_overwrites_nothing(labelled, reviewer, api):
    (seen,) = api("GET", f"/recordings/{labelled.pk}/review")["marks"]
    path, stale = f"/marks/{seen['id']}", seen["revision"]
    moved = reviewer("PUT", path, {"start_s": 3, "end_s": 9, "revision": stale})
    (mark,) = moved["review"]["marks"]
    assert (mark["id"], mark["source"], mark["adjusted_by"]) == (seen["id"], "bids", "Reviewer")

    refusal = api("PUT", path, {"start_s": 4, "end_s": 12, "revision": stale}, status=409)
    assert re.match("Reviewer has changed .* from 0:00:03 to 0:00:09", refusal["detail"])
    api("DELETE", f"{path}?revision={stale}", status=409)
    api.client.post(f"/seizures/{seen['id']}/delete/", {"revision": stale})
    whole = f"/recordings/{labelled.pk}"
    api("PUT", f"{whole}/seizures", {"seizures": [], "seen_changes": 1}, status=409)
    api("PUT", f"{whole}/review", {"is_labelled": False, "seen_changes": 1}, status=409)
    assert marks_of(labelled) == [(3, 9)]

    api("PUT", path, {"start_s": 3, "end_s": 12, "revision": mark["revision"]})
    reviewer("POST", f"/label-changes/{moved['change']['id']}/undo", status=409)
    assert marks_of(labelled) == [(3, 12)]


def test_marks_that_touch_are_joined_and_undoing_parts_them(labelled, reviewer):
    path = f"/recordings/{labelled.pk}/marks"
    reviewer("POST", path, {"start_s": 12, "end_s": 15})
    assert reviewer("POST", path, {"start_s": 5, "end_s": 6})["change"] is None
    joined = reviewer("POST", path, {"start_s": 8, "end_s": 13})
    assert marks_of(labelled) == [(4, 15)]
    reviewer("POST", f"/label-changes/{joined['change']['id']}/undo")
    assert [(*one.interval, one.adjusted_by) for one in labelled.seizures.all()] == [
        (4, 9, None),
        (12, 15, None),
    ]
    for start_s, end_s in ((9, 4), (-1, 3), (55, 61), (1, float("nan"))):
        reviewer("POST", path, {"start_s": start_s, "end_s": end_s}, status=400)


def test_an_import_shows_and_spares_the_marks_of_an_open_review(ward, new, reviewer, api, people):
    reviewer("POST", f"/recordings/{new.pk}/marks", {"start_s": 1, "end_s": 2})
    reviewer.client.post(f"{new.get_absolute_url()}seizures/", {"start_s": 5, "end_s": 6})
    assert Recording.objects.get(pk=new.pk).seizure_intervals is None
    _, shown = import_table(api, ward, "new.edf,40,50")
    assert [one["change"] for one in shown["proposals"]] == ["different"]

    preview = FileLabels(LabelFile.objects.get()).preview(LabelOptions())
    seen = preview.fingerprint
    reviewer("POST", f"/recordings/{new.pk}/marks", {"start_s": 10, "end_s": 11})
    with pytest.raises(InputError, match="preview has changed"):
        label_imports.save_labels(
            user=None, study=ward, preview=preview, fingerprint=seen, recording_ids=[new.pk]
        )
    assert marks_of(new) == [(1, 2), (5, 6), (10, 11)]


def test_history_explains_any_edits_and_undoing_them_in_turn_restores_all(labelled, people):
    rng, user = random.Random(6), people.reviewer
    start = list(labelled.seizures.values("id", "start_s", "end_s", "source", "created_at"))
    for _ in range(50):
        start_s = rng.randrange(50)
        times = {"start_s": start_s, "end_s": start_s + rng.randrange(1, 10)}
        mark, kind = rng.choice([None, *labelled.seizures.all()]), rng.randrange(6)
        if kind == 0:
            wanted = rng.choice([None, [], [tuple(times.values())]])
            seizures.set_seizures(user=user, recording=labelled, seizures=wanted)
        elif kind == 1:
            seizures.set_labelled(user=user, recording=labelled, is_labelled=rng.random() < 0.5)
        elif mark and kind == 2:
            seizures.remove_seizure(user=user, seizure=mark)
        elif mark and kind == 3:
            seizures.move_seizure(user=user, seizure=mark, revision=mark.revision, **times)
        else:
            seizures.add_seizure(user=user, recording=labelled, **times)
        assert tuple(marks_of(labelled)) == labelled.marked_intervals
    labelled.refresh_from_db()
    assert replayed(labelled) == (marks_of(labelled), labelled.is_labelled)
    for change in list(labelled.label_changes.filter(number__gt=1)):
        seizures.undo_change(user=people.researcher, change=change)
    assert list(labelled.seizures.values(*start[0])) == start
    assert replayed(labelled) == ([(4, 9)], True)


def test_history_outlives_an_account(labelled, people, api):
    seizures.add_seizure(user=people.reviewer, recording=labelled, start_s=20, end_s=30)
    removal = seizures.remove_seizure(user=people.reviewer, seizure=labelled.seizures.last())
    people.reviewer.delete()
    review = api("POST", f"/label-changes/{removal.pk}/undo")["review"]
    assert [one["author"] for one in review["history"][:3]] == ["Researcher", *["Reviewer"] * 2]
    assert marks_of(labelled) == [(4, 9), (20, 30)]


@pytest.mark.django_db(transaction=True)
def test_two_people_at_the_same_instant_lose_nothing(labelled, people):
    both = threading.Barrier(2)
    mark, detection = labelled.seizures.get(), screen(labelled, (50, 55, 0.9)).detections.get()

    def work(user, offset):
        def at_once(change, **arguments):
            both.wait(30)
            try:
                return bool(change(user=user, **arguments))
            except ConflictError:
                return False

        try:
            own = Recording.objects.get(pk=labelled.pk)
            for start_s in range(10 + offset, 42, 4):
                at_once(seizures.add_seizure, recording=own, start_s=start_s, end_s=start_s + 1)
            times = {"start_s": offset, "end_s": 9, "revision": mark.revision}
            found = Detection.objects.get(pk=detection.pk)
            return (
                at_once(seizures.move_seizure, seizure=mark, **times),
                at_once(give_verdict, detection=found, decision="accepted"),
            )
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        moved, decided = zip(
            *pool.map(work, (people.reviewer, people.researcher), (0, 2), timeout=60),
            strict=True,
        )
    assert sorted(moved) == sorted(decided) == [False, True]
    added = [(start_s, start_s + 1) for start_s in range(10, 42, 2)]
    assert marks_of(labelled) == [(0 if moved[0] else 2, 9), *added, (50, 55)]
    assert replayed(labelled) == (marks_of(labelled), True)
