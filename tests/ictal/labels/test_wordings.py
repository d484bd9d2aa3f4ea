"""Only what is wholly understood is a seizure, and only evidence makes a recording free of them."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ictal.errors import InputError
from ictal.labels import KnownRecording, read_wordings, to_szcore_tsv, wordings_to_csv
from ictal.read.units import decode_text
from tests.ictal.labels.test_sources import SZCORE, marks, read
from tests.support.label_folders import BIDS

ALPHABETS = (
    "bcgjkqvxz",
    "бвгджзфцч",
    "βγδζθλξψ",
    "بتثجحخ",
    "כלמנסע",
    "กขคงจ",
    "猫犬山川雨",
    "가나다라",
)


def is_only_flagged(preview):
    return preview.seizures == {} and preview.incomplete == {"a.edf"}


def test_one_unknown_word_in_any_script_makes_a_text_a_question():
    chance = random.Random(7)
    for _ in range(200):
        word = "".join(chance.choices(chance.choice(ALPHABETS), k=chance.randint(3, 7)))
        known = chance.choice(
            ["seizure", "sz onset", "Anfall", "crise", "приступ", "发作", "bckg", ""]
        )
        text = chance.choice(["", " ", ": "]).join(chance.sample([word, known], 2))
        assert is_only_flagged(marks((10, text, 30))), text
        assert is_only_flagged(read(f"{BIDS}10\t30\t{text}\n")), text
        assert is_only_flagged(read(f"start;end;{word}\n10;40;{text}\n", "a.csv")), text


@pytest.mark.parametrize(
    "text",
    [
        *("seizure meds given", "Seizure button", "seizure?", "¿crisis?", "sz (-)", "Seizure ❌"),
        *("seizure-like", "3 seizures", "Seizure: 0", "seizure 0.35", "seizure/artifact"),
        *("absence of seizure", "not seizure free", "Anfallskalender", "抗发作药", "onset", "X"),
        *("@SeizureDetected(P14) p=0.9", "seizure in 5", "no clinical seizure", "postictal"),
    ],
)
def test_wording_about_something_else_is_flagged(text):
    assert is_only_flagged(marks((10, text, 30)))
    assert is_only_flagged(read(f"start;end;seizure type\n10;40;{text}\n", "a.csv"))


def test_routine_notes_and_phases_do_not_stand_in_a_seizures_way():
    preview = marks(
        (0.5, "@SpikesProcessed(P13) alg=2", 3000),
        (1, "Start Recording"),
        (5, "pre-ictal", 5),
        (10, "Focal seizure, left temporal", 30),
        (40, "发作后期", 60),
        (900, "Sleep stage N2", 30),
    )
    assert (preview.seizures, preview.flagged) == ({"a.edf": ((10, 40),)}, ())


def test_a_phase_far_from_any_seizure_tells_of_one_that_is_missing():
    assert marks((10, "Seizure", 30), (3000, "postictal", 60)).flagged[0].row == 2


@pytest.mark.parametrize(
    "notes",
    [
        [(10, "Seizure", 30), (15, "PNES")],
        [(10, "subtle onset"), (20, "sz"), (40, "offset")],
        [(10, "sz onset"), (20, "Photic start"), (40, "End")],
        [(10, "sz onset"), (3590, "End")],
    ],
)
def test_a_seizure_that_other_marks_put_in_doubt_is_not_taken(notes):
    assert is_only_flagged(marks(*notes))


def test_the_earliest_start_and_the_latest_end_count():
    notes = [(10, "EEG onset"), (14, "clinical onset"), (30, "clinical end"), (40, "sz end")]
    assert marks(*notes).seizures == {"a.edf": ((10, 40),)}


def test_a_token_duration_is_no_length_unless_the_marks_touch_or_it_is_said_to_be():
    assert marks((10, "Seizure", 1)).flagged[0].option == "token_duration_s"
    assert marks((10, "Seizure", 1), token_duration_s=0).seizures == {"a.edf": ((10, 11),)}
    assert marks((10, "Seizure", 1), (40, "sz end", 1)).seizures == {"a.edf": ((10, 40),)}
    seconds = "".join(f"{second}\t1\tseizure\n" for second in range(10, 14))
    assert read(BIDS + seconds).seizures == {"a.edf": ((10, 14),)}


@pytest.mark.parametrize(
    ("text", "is_free"),
    [
        (SZCORE + "0\t3600\tbckg\n", True),
        (SZCORE + "0\t100\tbckg\n100\t400\timpd\n500\t3100\tbckg\n", True),
        ("start,end,type\n0,3600,no seizure\n", True),
        ("file,start,end,comment\na,,,no seizures\n", True),
        (SZCORE + "0\t60\tbckg\n", False),
        (SZCORE, False),
        (BIDS + "0\t3600\tartifact\n", False),
        ("start,end,type\n10,40,no seizure\n", False),
        ("start,end,comment\nnot reviewed,,\n", False),
        ("start,end\nno data,\n", False),
    ],
)
def test_a_recording_is_seizure_free_only_if_that_is_said_of_all_of_it(text, is_free):
    assert read(text).seizures == ({"a.edf": ()} if is_free else {})


@pytest.mark.parametrize(
    "text",
    [
        "start,end,comment\n10,40,lorazepam\n",
        "start,end,type,certainty\n10,40,seizure,possible\n",
        "start,end,type,confirmed\n10,40,seizure,no\n",
        "start,end,type,note\n10,40,seizure,not a seizure\n",
        "start,end,type\n10,40,\n",
        "start,end,klasse\n10,40,2\n",
        "start,end,z\n10,40,0\n50,60,2\n",
        "start,end,type,certainty\n10,40,seizure,low\n",
        "start,end,type,note\n10,40,seizure,nem epilepsziás\n",
        "pre-ictal start,pre-ictal end\n10,40\n",
        "non-seizure start,non-seizure end\n10,40\n",
        "Hustenanfall Beginn,Hustenanfall Ende\n10,40\n",
        "输液开始,输液结束\n10,40\n",
    ],
)
def test_the_rest_of_a_row_can_put_it_in_doubt(text):
    assert is_only_flagged(read(text, "a.csv"))


@pytest.mark.parametrize(
    "name", ["artefacts", "interictal", "possible_seizures", "non-epileptic seizures", "a_Taster"]
)
def test_a_list_of_something_else_is_told_by_its_name(name):
    preview = read("start,end\n10,40\n", f"{name}.csv")
    assert is_only_flagged(preview)
    answered = read(
        "start,end\n10,40\n", f"{name}.csv", wordings={preview.texts[0].text: "seizure"}
    )
    assert answered.seizures == {"a.edf": ((10, 40),)}


@pytest.mark.parametrize(
    "heading", ["Startzeit", "Anfallsbeginn", "Время начала", "Starting time", "EEG onset (s)"]
)
def test_a_heading_that_only_says_when_lists_seizures(heading):
    preview = read(f"Unnamed: 0,{heading},duration\n0,10,30\n", "a_reviewed.csv")
    assert preview.seizures == {"a.edf": ((10, 40),)}


@pytest.mark.parametrize("text", ["3 cps", "SPS 256", "woke from seizure", "left during seizure"])
def test_known_words_about_something_else_are_no_seizure(text):
    assert is_only_flagged(marks((10, text, 30)))


def test_a_duration_that_every_kind_of_mark_has_is_a_token():
    events = [(10, "Seizure", 2), (50, "eyes closed", 2), (70, "photic", 2)]
    table = BIDS + "".join(f"{at}\t{length}\t{text}\n" for at, text, length in events)
    assert is_only_flagged(marks(*events))
    assert is_only_flagged(read(table))
    assert read(table, token_duration_s=0).seizures == {"a.edf": ((10, 12),)}


def test_answers_settle_wordings_and_overrule_what_is_understood():
    text = f"{BIDS}10\t0\tG3\n20\t0\tnurse\n40\t0\tover now\n90\t9\tSeizure\n"
    answers = {"g3": "start", "Nurse": "other", "over now": "end", "seizure": "other"}
    preview = read(text, wordings=answers)
    assert (preview.seizures, preview.flagged) == ({"a.edf": ((10, 40),)}, ())
    assert marks((1, "nurse"), wordings=answers).undeclared == ("a.edf",)
    assert marks((1, "o.B."), wordings={"o.B.": "seizure-free"}).seizures == {"a.edf": ()}


def test_a_file_of_answers_is_read_back_and_checked():
    answers = {"=a, b": "start", "発作?": "seizure-free"}
    assert read_wordings(wordings_to_csv(answers.items()).encode("utf-16")) == answers
    assert read_wordings(b'{"a": "End", "b": null}') == {"a": "end"}
    with pytest.raises(InputError, match="two meanings"):
        read_wordings(b"wording,meaning\na,start\nA,end\n")


@pytest.mark.parametrize(
    ("text", "encoding"), [("癫痫发作", "gbk"), ("Приступ", "cp1251"), ("発作", "cp932")]
)
def test_annotations_in_a_code_page_are_flagged_until_it_is_given(text, encoding):
    note = (10, decode_text(text.encode(encoding)), 30)
    (flagged,) = marks(note).flagged
    assert (flagged.option, encoding in flagged.reason) == ("encoding", True)
    assert marks(note, encoding=encoding).seizures == {"a.edf": ((10, 40),)}


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Lisbon", datetime(2022, 3, 26, 22)),
        ("America/Chicago", datetime(2022, 11, 5, 22)),
        ("Australia/Lord_Howe", datetime(2022, 10, 1, 22)),
    ],
)
def test_times_of_day_follow_the_change_of_the_clocks(zone, start):
    night, local = [KnownRecording("a.edf", 36_000, start)], ZoneInfo(zone)
    origin = start.replace(tzinfo=local).astimezone(UTC)
    moments = [(origin + timedelta(seconds=s)).astimezone(local) for s in (25_000, 25_060)]
    for style in ("%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z"):
        text = "start,end\n" + ",".join(moment.strftime(style) for moment in moments)
        assert read(text, "a.csv", night, time_format="clock").flagged[0].option == "time_zone"
        preview = read(text, "a.csv", night, time_format="clock", time_zone=zone)
        assert preview.seizures == {"a.edf": ((25_000, 25_060),)}


@pytest.mark.parametrize(
    ("start", "reason"),
    [(datetime(2022, 3, 26, 22), "skipped"), (datetime(2022, 10, 29, 22), "more than once")],
)
def test_a_time_that_the_clocks_skip_or_repeat_is_flagged(start, reason):
    night = [KnownRecording("a.edf", 36_000, start)]
    options = {"time_format": "clock", "time_zone": "Europe/Rome"}
    assert (
        reason in read("start,end\n02:30:00,02:31:00", "a.csv", night, **options).flagged[0].reason
    )


def test_times_that_count_stored_samples_are_moved_past_a_pause():
    paused = [KnownRecording("a.vhdr", 200, gaps=((50, 150),), skips_pauses=True)]
    assert read(f"{BIDS}60\t10\tsz\n", recordings=paused).seizures == {"a.vhdr": ((160, 170),)}
    ours = to_szcore_tsv([(160, 170)], 200)
    assert read(ours, recordings=paused).seizures == {"a.vhdr": ((160, 170),)}


def test_a_column_whose_rows_are_not_seconds_is_flagged():
    assert is_only_flagged(read("a\n" + "0\n1\n" * 900, "mask.csv"))


@pytest.mark.parametrize("alarms", [[], [(10, 40)]])
def test_a_models_output_is_never_taken(alarms):
    text = to_szcore_tsv(alarms, 3600, confidences=[1.0], source="model")
    preview = read(text, scored_events="labels")
    assert (preview.seizures, preview.is_model_output) == ({}, True)


@pytest.mark.parametrize(("confidence", "channels"), [(0.93, None), (1.0, [["F7-T7", "T7-P7"]])])
def test_output_without_a_source_is_told_by_its_scores(confidence, channels):
    text = to_szcore_tsv([(10, 40)], 3600, confidences=[confidence], channels=channels)
    assert (read(text).seizures, read(text).flagged[0].option) == ({}, "scored_events")
    assert read(text, scored_events="labels").seizures == {"a.edf": ((10, 40),)}
