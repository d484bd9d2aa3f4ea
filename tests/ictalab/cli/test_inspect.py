import json

import pytest

from ictal.read import open_recording
from tests.support.edf import Sig, edf, tal


def test_every_public_format_file_gives_its_answer(ictalab, real_data):
    answers = json.loads((real_data / "formats/expected.json").read_text())
    assert len(answers) == 21
    for name, entry in answers.items():
        path, expected = real_data / "formats" / name, entry["expected"]
        outcome = ictalab("inspect", path, "--json")
        if expected["outcome"] in ("refuse", "no_data"):
            cause = "shifted" if expected["outcome"] == "refuse" else "no data"
            assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), name
            assert cause in outcome.err
            continue
        found = json.loads(outcome.out)
        for key in ("start", "duration_s", "span_s", "gaps"):
            assert found[key] == expected[key], (name, key)
        for key, plural in (("label", "labels"), ("rate_hz", "rates_hz"), ("unit", "units")):
            assert [signal[key] for signal in found["signals"]] == expected[plural], name
        assert len(found["annotations"]) == expected["n_annotations"], name
        for ours, theirs in zip(found["annotations"], expected["first_annotations"], strict=False):
            assert ours == pytest.approx(theirs, abs=1e-7), name
        recording = open_recording(path)
        assert recording.annotations_only == (expected["outcome"] == "annotations_only")
        if expected["first3_physical"]:
            assert recording.read(0, 0, 3) == pytest.approx(expected["first3_physical"]), name


def test_people_get_a_summary_without_the_patient(ictalab, tmp_path):
    notes = [tal(5.5, "Seizure\x1b[2J")]
    content = edf([Sig("C3"), Sig("-")], onsets=[0, 1, 2, 5], notes=notes, patient="1 F X Quill")
    (tmp_path / "a.edf").write_bytes(content)
    outcome = ictalab("inspect", tmp_path / "a.edf", "--quality")
    assert all(text in outcome.out for text in ("3–5 s", "C3", "set aside", "Seizure", "1 gap"))
    assert "warning: “-” is set aside" in outcome.err
    assert not any(text in outcome.out + outcome.err for text in ("Quill", "\x1b"))


def test_text_needs_its_rate_and_takes_a_unit(ictalab, tmp_path):
    (path := tmp_path / "z.txt").write_text("12\n-7\n" * 100)
    assert "states no sampling rate" in ictalab("inspect", path).err
    found = json.loads(ictalab("inspect", path, "--rate", 100, "--unit", "uV", "--json").out)
    assert (found["format"], found["duration_s"]) == ("Text", 2)
    assert not any("unit" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.edf", "not an EDF"), ("a.pdf", "not a recording"), ("a.eeg", "give the .vhdr")],
)
def test_what_is_no_recording_gets_one_line(ictalab, tmp_path, name, cause):
    (tmp_path / name).write_text("Dear colleague,\n" * 40)
    outcome = ictalab("inspect", tmp_path / name, "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
