import struct

import pytest

from ictal.datasets import load_cases
from ictal.errors import InputError
from tests.support.edf import Sig, edf, tal
from tests.support.label_folders import patients_by_column, patients_of_every_kind

MINUTE = edf(records=60)
EVENTS = "onset\tduration\teventType\n10\t10\tsz\n"
SOURCES = {
    "szcore": {"p/a_events.tsv": EVENTS},
    "summary": {
        "p/p-summary.txt": "File Name: a.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 10 seconds\nSeizure End Time: 20 seconds\n"
    },
    "wfdb": {"p/a.edf.seizures": struct.pack("<3H", 32 << 10 | 80, 33 << 10 | 80, 0)},
    "siena": {
        "p/Seizures-list.txt": "File name: a.edf\nRegistration start time: 10.11.12\n"
        "Seizure start time: 10.11.22\nSeizure end time: 10.11.32\n"
    },
    "tuh": {
        "p/a.csv_bi": "channel,start_time,stop_time,label,confidence\nTERM,10,20,seiz,1\n",
        "p/a.tse": "version = tse_v1.0.0\n\n10 20 seiz 1.0\n",
    },
    "table": {"list.csv": "Patient;File;Start;End\np;a;10:11:22;10:11:32\n"},
    "labels in their own folder": {"labels/p/a_events.tsv": EVENTS},
    "annotations": {"p/a.edf": edf(records=60, notes=[tal(10, "sz start"), tal(20, "sz end")])},
    "annotation file": {
        "p/a_annotations.edf": edf([], slots=[tal(0, "") + tal(10, "sz", duration=10)], record_s=0)
    },
}


def folder(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


def seizures(dataset):
    return {case.key: case.seizures for case in dataset.cases}


@pytest.mark.parametrize("source", SOURCES)
def test_every_label_source_labels_its_recording_and_no_other(tmp_path, source):
    files = {"p/a.edf": MINUTE, "p/b.edf": MINUTE, "q/a.edf": MINUTE} | SOURCES[source]
    dataset = load_cases(folder(tmp_path, files))
    assert seizures(dataset) == {"p/a.edf": ((10, 20),), "p/b.edf": None, "q/a.edf": None}
    assert dataset.warnings[-1] == "No labels were found for p/b.edf, q/a.edf."


def test_a_flagged_row_leaves_its_recording_unlabelled(tmp_path):
    files = {"p/a.edf": MINUTE, "p/a_events.tsv": EVENTS + "50\t20\tsz\n"}
    dataset = load_cases(folder(tmp_path, files))
    assert seizures(dataset) == {"p/a.edf": None}
    assert "p/a_events.tsv: Row 3" in dataset.warnings[0]


def test_the_nearest_label_file_counts_and_a_disagreement_is_told(tmp_path):
    files = {"p/a.edf": MINUTE, "p/a_events.tsv": EVENTS, "all.csv": "file,start,end\na,30,40"}
    dataset = load_cases(folder(tmp_path, files))
    assert seizures(dataset) == {"p/a.edf": ((10, 20),)}
    assert "disagree about p/a.edf" in dataset.warnings[0]


def test_a_file_that_cannot_be_read_is_named_and_the_rest_is_loaded(tmp_path):
    folder(tmp_path, {"p/a.edf": MINUTE, "p/b.edf": "Dear colleague", "p/c.txt": "1\n2\n" * 50})
    (tmp_path / "p/d.edf").symlink_to(tmp_path / "gone")
    (tmp_path / "p/loop").symlink_to(tmp_path)
    dataset = load_cases(tmp_path)
    assert list(seizures(dataset)) == ["p/a.edf"]
    assert {text[:7] for text in dataset.warnings[:3]} == {"p/b.edf", "p/c.txt", "p/d.edf"}
    assert load_cases(tmp_path, rate_hz=50).cases[1].open().duration_s == 2


def test_a_folder_without_recordings_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match=r"no recording that can be read.*not an EDF"):
        load_cases(folder(tmp_path, {"p/b.edf": "Dear colleague"}))


def test_participants_give_the_person_and_the_focus(tmp_path):
    table = "participant_id\tsame_as\tfocus\np\tn/a\tT3, F7\nq\tp\tn/a\n"
    cases = load_cases(
        folder(tmp_path, {"p/a.edf": MINUTE, "q/a.edf": MINUTE, "participants.tsv": table})
    ).cases
    assert [(case.person, case.focus) for case in cases] == [("p", {"T7", "F7"}), ("p", set())]


def test_several_folders_keep_keys_and_patients_apart_and_people_together(tmp_path):
    names = ("x/p/a.edf", "x/chb01/a.edf", "y/p/a.edf", "y/chb21/a.edf")
    folder(tmp_path, dict.fromkeys(names, MINUTE))
    cases = load_cases(tmp_path / "x", tmp_path / "y", tmp_path / "x").cases
    assert sorted(case.key for case in cases) == sorted(names)
    people = {case.patient: case.person for case in cases}
    assert people == {"x/p": "p", "y/p": "p", "chb01": "chb01", "chb21": "chb01"}


def test_the_real_excerpts_are_all_there(real_data):
    cases = load_cases(real_data / "chbmit").cases
    assert (len(cases), sum(len(case.seizures) for case in cases)) == (118, 74)
    assert sum(end - start for case in cases for start, end in case.seizures) == 4023
    assert (len({case.patient for case in cases}), len({case.person for case in cases})) == (13, 12)


def test_a_focus_of_numbered_contacts_keeps_their_names(tmp_path):
    lead = edf([Sig(f"T{number}") for number in range(1, 9)])
    files = {"p/a.edf": lead, "participants.tsv": "participant_id\tfocus\np\tT3\n"}
    assert load_cases(folder(tmp_path, files)).cases[0].focus == {"T3"}


def test_a_seizure_of_an_unclear_recording_is_not_left_as_background(tmp_path):
    table = "file,start,end\np/a.edf,1,5\nq/a.edf,1,5\na.edf,20,30\n"
    files = {"p/a.edf": MINUTE, "q/a.edf": MINUTE, "q/a_events.tsv": EVENTS, "list.csv": table}
    dataset = load_cases(folder(tmp_path, files))
    assert seizures(dataset) == {"p/a.edf": None, "q/a.edf": ((10, 20),)}


@pytest.mark.parametrize("made", [patients_of_every_kind, patients_by_column])
def test_labels_that_are_easy_to_misread_are_right_or_left_open(tmp_path, made):
    files, expected = made()
    cases = load_cases(folder(tmp_path, files)).cases
    assert {(case.patient, case.name): case.seizures for case in cases} == expected


def test_every_file_that_is_not_used_is_named(tmp_path):
    unused = {f"p/scan{number}.jpg": b"\xff\xd8" for number in range(5)} | {
        "p/.hidden": "x",
        "README": "x",
        "q/b.eeg": bytes(600),
        "r/c.edf": "Dear colleague",
        "r/c_events.tsv": EVENTS,
        "p/scores.csv": "end_s,score\n" + "4.0,0.1\n" * 40,
        "p/found.tsv": "onset\tduration\teventType\tsource\n1\t5\tsz\tmodel\n",
        "other.csv": "file,start,end\nz.edf,1,5\n",
    }
    dataset = load_cases(folder(tmp_path, {"p/a.edf": MINUTE, "p/a_events.tsv": EVENTS} | unused))
    assert seizures(dataset) == {"p/a.edf": ((10, 20),)}
    told = " ".join(text for text in dataset.warnings if "left out" in text)
    assert [path for path in unused if path not in told] == []


def test_a_faulty_participants_table_is_named_and_loses_no_pair(tmp_path):
    files = {"p/a.edf": MINUTE, "q/a.edf": MINUTE, "p/participants.csv": "name\np\n"}
    files["participants.tsv"] = "participant_id\tsame_as\np\0\tn/a\nq\tp\n"
    dataset = load_cases(folder(tmp_path, files))
    assert [case.person for case in dataset.cases] == ["p", "p"]
    assert [text.split()[0] for text in dataset.warnings[:2]] == [
        "p/participants.csv",
        "participants.tsv",
    ]


def test_annotations_that_contradict_a_label_file_are_told(tmp_path):
    files = {"p/a.edf": edf(records=60, notes=[tal(30, "Seizure", duration=9)])}
    dataset = load_cases(folder(tmp_path, files | {"p/a_events.tsv": EVENTS}))
    assert "and its own annotations disagree" in dataset.warnings[0]
