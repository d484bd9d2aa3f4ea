from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from ictal.deidentify import deidentify
from ictal.interchange import from_raw, to_raw
from ictal.montage import eeg_flags
from ictal.read import Annotation
from tests.support.edf import Sig, edf, opened, ramp, tal


def test_a_raw_is_in_volts_on_the_clocks_timeline_without_the_patient():
    signals = [Sig("C3"), Sig("ECG", unit="mV"), Sig("SpO2", unit="%"), Sig("-")]
    content = edf(signals, onsets=[0, 1, 2, 5], notes=[tal(5.5, "Note")], patient="P1 F X Zed")
    raw = to_raw(opened(content), seizures=[(1, 2)])
    assert (raw.ch_names, raw.get_channel_types()) == (["C3", "ECG"], ["eeg", "ecg"])
    np.testing.assert_allclose(raw.get_data()[:, -1], [3.1e-6, 13.1e-3])
    assert raw.n_times == 48
    assert [(n["onset"], n["duration"], n["description"]) for n in raw.annotations] == [
        (1, 1, "seizure"),
        (3, 2, "BAD_ACQ_SKIP"),
        (5.5, 0, "Note"),
    ]
    assert raw.info["meas_date"] == datetime(2020, 3, 2, 10, 11, 12, tzinfo=UTC)
    assert raw.info["subject_info"] is None


def test_a_raw_can_be_in_any_montage():
    raw = to_raw(opened(edf([Sig("EEG T3-REF"), Sig("EEG T5-REF")])), ["T7-P7"])
    np.testing.assert_allclose(raw.get_data(), np.full((1, 32), -10e-6))


@pytest.mark.parametrize("day", ["02.03.20", "00.00.00"])
def test_a_cropped_raw_comes_back_with_times_from_its_first_sample(tmp_path, day):
    raw = to_raw(opened(edf([Sig("C3")], notes=[tal(2.5, "Note", duration=1)], date=day))).crop(1)
    recording = from_raw(raw, tmp_path / "a.bdf")
    assert recording.read(0) == pytest.approx(ramp(0, 32)[8:] / 10, abs=1e-5)
    assert recording.annotations == (Annotation(1.5, 1, "Note"),)
    assert recording.start == (datetime(2020, 3, 2, 10, 11, 13) if day != "00.00.00" else None)


def test_channel_types_decide_what_is_eeg_and_what_is_left_out():
    info = mne.create_info(["LA1", "Heart", "MEG1", "STI"], 100, ["seeg", "ecg", "mag", "stim"])
    recording = from_raw(mne.io.RawArray(np.ones((4, 100)) * 1e-5, info, verbose="error"))
    assert (recording.labels, eeg_flags(recording.labels)) == (("LA1", "ECG Heart"), (True, False))
    assert "2 channel(s)" in recording.warnings[0]


def test_gaps_come_back_as_gaps():
    original = opened(edf([Sig("C3")], onsets=[0, 1, 2, 5.5, 9, 10], notes=[tal(9.5, "Note")]))
    recording = from_raw(to_raw(original))
    assert (recording.format, recording.warnings) == ("BDF+D", ())
    assert recording.stretches == original.stretches
    assert recording.read(0) == pytest.approx(original.read(0), abs=1e-5)
    assert recording.annotations[-1] == Annotation(9.5, None, "Note")


def test_a_skip_is_a_gap_from_the_next_whole_record_and_no_sample_moves():
    volts = np.arange(1050.0)[np.newaxis] / 1e6
    raw = mne.io.RawArray(volts, mne.create_info(["C3"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([0, 2.5, 7.5], [0.5, 2.75, 0.25], "BAD_ACQ_SKIP"))
    recording = from_raw(raw)
    copy = opened(b"".join(deidentify(recording.source, shift_days=0)))
    assert recording.stretches == copy.stretches == ((0, 3), (5.25, 10.5))
    assert copy.read(0) == pytest.approx(np.r_[0:300, 525:1050], abs=1e-3)
    assert recording.warnings[0].startswith("1.25 s that were not acquired")
