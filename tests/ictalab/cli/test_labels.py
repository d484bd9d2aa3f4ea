import json

import mne
import numpy as np
import pytest

from tests.support.edf import edf, tal


def labels(ictalab, *arguments):
    outcome = ictalab("labels", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_every_public_label_file_gives_its_answer(ictalab, real_data):
    answers = json.loads((real_data / "labels/expected.json").read_text())
    assert len(answers) == 6
    for name, expected in answers.items():
        found = labels(ictalab, real_data / "labels" / name)
        assert found["seizures"] == expected
        flagged = ["PN00-3.edf"] if "PN00" in name else []
        assert [row["recording"] for row in found["flagged"]] == flagged
        assert len(found["warnings"]) == len(flagged)


def test_a_recording_gives_its_own_annotations(ictalab, tmp_path):
    notes = [tal(1, "Seizure", duration=2), tal(4.5, "Spell", duration=3)]
    (path := tmp_path / "a.edf").write_bytes(edf(records=10, notes=notes))
    assert labels(ictalab, path)["seizures"] == {"a.edf": [[1, 3]]}
    assert labels(ictalab, path, "--seizure-text", "spell")["seizures"] == {"a.edf": [[4.5, 7.5]]}


def test_a_folders_wordings_are_written_out_answered_and_given_back(ictalab, tmp_path):
    (folder := tmp_path / "data/p1").mkdir(parents=True)
    notes = [tal(2, "=Jakso", duration=3), tal(7, "hoitaja"), tal(8, "Hoitaja")]
    (folder / "a.edf").write_bytes(edf(records=10, notes=notes))
    answers = tmp_path / "wordings.csv"
    found = labels(ictalab, folder.parent, "--write-wordings", answers)
    assert (found["seizures"], found["seizure_free"]) == ({}, [])
    assert [(one["text"], one["count"]) for one in found["texts"]] == [
        ("hoitaja", 2),
        ("=Jakso", 1),
    ]
    assert ictalab("labels", folder, "--write-wordings", answers).status == 2

    text = answers.read_text("utf-8").replace("hoitaja,", "hoitaja,other")
    answers.write_text(text.replace("'=Jakso,", "'=Jakso,Seizure"), "utf-8")
    assert labels(ictalab, folder.parent, "--wordings", answers)["seizures"] == {
        "p1/a.edf": [[2, 5]]
    }

    answers.write_text("wording;meaning\nhoitaja;perhaps\n")
    outcome = ictalab("labels", folder, "--wordings", answers)
    assert (outcome.status, "wordings.csv: “perhaps”" in outcome.err) == (2, True)


@pytest.mark.parametrize("command", ["labels", "evaluate", "train", "adapt", "import"])
def test_every_command_that_reads_labels_takes_the_same_answers(ictalab, command):
    shown = ictalab(command, "--help").out
    assert all(flag in shown for flag in ("--wordings", "--encoding", "--time-zone"))


def test_a_converted_recording_gives_its_annotations(ictalab, tmp_path):
    raw = mne.io.RawArray(np.zeros((1, 900)), mne.create_info(["C3"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2], [5], ["seizure"]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert labels(ictalab, tmp_path / "a_raw.fif")["seizures"] == {"a_raw.fif": [[2, 7]]}


def test_an_ambiguous_file_names_the_option_and_a_recording_beside_it_settles_it(ictalab, tmp_path):
    (path := tmp_path / "list.csv").write_text("file,start,end\na,10:11:22,10:11:32\n")
    outcome = ictalab("labels", path)
    assert (outcome.status, "--time-format" in outcome.err) == (2, True)
    assert labels(ictalab, path, "--time-format", "elapsed")["seizures"] == {"a": [[36682, 36692]]}
    (tmp_path / "a.edf").write_bytes(edf(records=60))
    assert labels(ictalab, path)["seizures"] == {"a.edf": [[10, 20]]}


def test_labels_are_checked_against_a_folder_and_exported_without_the_flagged(ictalab, tmp_path):
    (folder := tmp_path / "deep/down").mkdir(parents=True)
    for name in ("a.edf", "b.edf"):
        (folder / name).write_bytes(edf(records=60))
    (path := tmp_path / "list.csv").write_text("file,start,end\nx,1,9\nb,50,70\n")
    out = tmp_path / "out.csv"
    outcome = ictalab("labels", path, "--against", folder, "--rename", "x=a", "--out", out)
    assert "1 of 2 row(s) taken, 1 flagged" in outcome.out
    assert "Row 3 (b.edf)" in outcome.err
    assert out.read_text().splitlines()[1:] == ["a.edf,1.00,9.00,sz"]
