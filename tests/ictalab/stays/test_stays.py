from datetime import datetime, timedelta

import pytest

from ictalab.detections.models import Detection
from ictalab.review.seen import record_seen
from ictalab.studies.models import Patient, Recording
from tests.support.review import screen
from tests.support.studies import Api, study_from, write_events, write_recording

NIGHT = datetime(2021, 6, 5, 23, 59)
NIGHT_S = 86_340


@pytest.fixture
def admit(team, inbox):
    """Each keyword names a recording of 120 s, and gives its start as seconds after ``NIGHT``."""

    def admitted(**starts):
        for seed, (name, after_s) in enumerate(starts.items()):
            start = None if after_s is None else NIGHT + timedelta(seconds=after_s)
            notes = [(30, None, "Eyes open")]
            write_recording(
                inbox / f"p1/{name}.edf", seconds=120, seed=seed, start=start, notes=notes
            )
        study_from(inbox, team)
        return [Recording.objects.get(name=f"{name}.edf") for name in starts]

    return admitted


@pytest.fixture
def reader(people, client_of):
    return Api(client_of(people.reader))


def stay_path(rest=""):
    return f"/patients/{Patient.objects.get().pk}/stay{rest}"


def text_of(api, rest="/"):
    answer = api.client.get(stay_path(rest))
    assert answer.status_code == 200
    return " ".join(answer.text.split())


def test_recordings_lie_on_one_clock_with_what_was_found_and_read(
    admit, inbox, people, reader, api, run_jobs
):
    (inbox / "p1").mkdir()
    write_events(inbox / "p1/first.edf", (50, 80), seconds=120)
    first, second = admit(first=0, second=300)
    screen(second, (10, 20, 0.9), (40, 44, 0.8), (100, 101, 0.7))
    _, unsure, rejected = Detection.objects.all()
    for detection, decision in ((unsure, "unsure"), (rejected, "rejected")):
        api("POST", f"/detections/{detection.pk}/verdict", {"decision": decision})
    record_seen(user=people.reviewer, recording=second, pages=[(0, 10)])

    stay = reader("GET", stay_path())
    assert [(one["start_s"], one["is_read"], one["seen"]) for one in stay["recordings"]] == [
        (NIGHT_S, True, []),
        (NIGHT_S + 300, False, [[NIGHT_S + 300, NIGHT_S + 310]]),
    ]
    assert [(one["kind"], one["start_s"] - NIGHT_S) for one in stay["events"]] == [
        ("note", 30),
        ("seizure", 50),
        ("pending", 310),
        ("note", 330),
        ("unsure", 340),
        ("rejected", 400),
    ]
    assert stay["events"][2]["when"].split() == ["00:04:10", "(day", "2)"]
    assert stay["events"][1]["url"] == f"/recordings/{first.pk}/viewer/?t=50.0"
    # Midnight falls 10 s into the seizure.
    amounts = ("recorded_s", "unread_s", "seizure_s", "undecided_s")
    assert [[hour[name] for name in amounts] for hour in stay["hours"]] == [
        [60, 0, 10, 0],
        [180, 120, 20, 14],
    ]

    reader("POST", stay_path("/trends"))
    run_jobs()
    late = reader("GET", stay_path(f"/trends?start_s={NIGHT_S + 100}&end_s={NIGHT_S + 320}"))
    assert [(one["columns"]["start_s"], one["columns"]["count"]) for one in late] == [
        (100, 10),
        (0, 10),
    ]
    assert late[0]["scores"] is None
    scores = dict(zip(late[1]["scores"]["times_s"], late[1]["scores"]["highest"], strict=True))
    assert (scores[9], scores[10]) == (0.1, 0.9)
    assert "Preliminary" in text_of(reader, "/summary/")


def test_nothing_unscreened_looks_clear(admit, reader):
    first, second = admit(first=0, second=300)
    screen(first)
    for page in ("/", "/summary/"):
        text = text_of(reader, page)
        assert "1 of 2 recordings is neither screened nor read" in text
        assert "Not known yet" in text
    screen(second)
    assert "neither screened" not in text_of(reader)
    assert "Not known yet" in text_of(reader)

    Recording.objects.filter(pk=second.pk).update(content_key="as after a change of unit")
    assert "neither screened" in text_of(reader)
    assert reader("GET", stay_path("/trends"))[1]["scores"] is None
    Recording.objects.update(is_labelled=True)
    assert "is labelled seizure-free" in text_of(reader, "/summary/")


def test_a_stay_tells_no_date(admit, reader):
    recording, _ = admit(first=0, second=300)
    days = (recording.start, recording.patient.shifted(recording.start))
    told = text_of(reader) + text_of(reader, "/summary/") + str(reader("GET", stay_path()))
    assert "23:59:00" in told
    assert not [day for day in days for form in ("%b %Y", "%Y-%m") if f"{day:{form}}" in told]


def test_long_pauses_part_stays_and_unknown_starts_are_kept_off_the_clock(admit, reader):
    early, _, _, unknown, _ = admit(a=0, b=47 * 3600, c=99 * 3600, d=None, e=None)

    def names(recording=None):
        stay = reader("GET", stay_path(f"?recording={recording.pk}" if recording else ""))
        return stay["has_clock"], "".join(one["name"][0] for one in stay["recordings"])

    assert [names(), names(early), names(unknown)] == [(True, "c"), (True, "ab"), (False, "de")]
    side_by_side = reader("GET", stay_path(f"?recording={unknown.pk}"))
    assert [hour["when"] for hour in side_by_side["hours"]] == ["d.edf, 0:00:00", "e.edf, 0:00:00"]
    assert "The time between them is unknown" in text_of(reader, f"/?recording={unknown.pk}")
    for wrong in ("nonsense", Patient.objects.get().pk):
        assert reader.client.get(stay_path(f"/?recording={wrong}")).status_code == 404


def test_one_start_for_every_file_is_no_clock(admit, reader):
    admit(first=0, second=0)
    assert not reader("GET", stay_path())["has_clock"]


def test_time_that_recordings_share_counts_once_and_is_pointed_out(admit, reader):
    first, second = admit(first=100, second=160)
    first.seizures.create(start_s=70, end_s=100)
    second.seizures.create(start_s=20, end_s=50)
    stay = reader("GET", stay_path())
    assert (stay["recorded_s"], stay["seizure_s"]) == (180, 40)
    assert "Recordings overlap:</strong> first.edf and second.edf." in text_of(reader)


def test_high_burden_is_marked_across_files_and_told_from_what_is_undecided(admit, reader):
    *earlier, last = admit(**{f"r{n}": 120 * n for n in range(5)})
    for recording in earlier:
        recording.seizures.create(start_s=0, end_s=120)
    assert reader("GET", stay_path())["high_burden"] == []
    screen(last, (0, 120, 0.9))
    assert "if the undecided detections are seizures" in text_of(reader)
    last.seizures.create(start_s=0, end_s=120)
    (found,) = reader("GET", stay_path())["high_burden"]
    assert (found["rule"], found["is_confirmed"]) == ("continuous", True)
    assert (found["start_s"], found["end_s"]) == (NIGHT_S, NIGHT_S + 600)


def test_a_patient_without_recordings_has_an_empty_page(empty_study, reader):
    empty_study.patients.create(code="p1")
    assert "No recordings yet" in text_of(reader)
    assert reader.client.get(stay_path("/summary/")).url == stay_path("/")
    reader("GET", stay_path(), status=404)
