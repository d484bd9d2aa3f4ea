"""What is written for other programs, as pyedflib, edfio and MNE read it."""

from datetime import date, datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictal.deidentify import deidentify, export
from ictal.errors import InputError
from ictal.read import Annotation, Timeline, open_recording
from ictal.sources import ArraySource, Segment
from ictal.write import write_edf, write_source
from tests.support.edf import Sig, edf, opened, ramp, tal


def by_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as file:
        return {
            "labels": file.getSignalLabels(),
            "rate_hz": file.getSampleFrequency(0),
            "values": file.readSignal(0),
            "notes": list(zip(*file.readAnnotations(), strict=True)),
            "day": file.getStartdatetime().date(),
        }


def by_edfio(path):
    file = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
    try:
        day = file.startdate
    except edfio.AnonymizedDateError:
        day = date(1985, 1, 1)
    return {
        "labels": list(file.labels),
        "rate_hz": file.signals[0].sampling_frequency,
        "values": file.signals[0].data,
        "notes": list(file.annotations),
        "day": day,
    }


def by_mne(path):
    raw = mne.io.read_raw(path, verbose="error")
    return {
        "labels": raw.ch_names,
        "rate_hz": raw.info["sfreq"],
        "values": raw.get_data([0])[0] * 1e6,
        "notes": [(n["onset"], n["duration"], n["description"]) for n in raw.annotations],
        "day": raw.info["meas_date"].date(),
    }


@pytest.fixture(params=[by_pyedflib, by_edfio, by_mne])
def reader(request):
    return request.param


def exported(recording, folder, shift_days=0):
    copy = export(recording, shift_days=shift_days)
    path = folder / f"copy{copy.suffix}"
    assert path.write_bytes(b"".join(copy.chunks)) == copy.size
    return path


@pytest.mark.parametrize(
    ("rate_hz", "n_samples", "name"),
    [(173.61, 4097, "a.edf"), (173.61, 4099, "a.bdf"), (200, 847, "a.bdf"), (256, 1001, "a.edf")],
)
def test_no_sample_is_added(reader, tmp_path, rate_hz, n_samples, name):
    values = np.random.default_rng(0).normal(0, 50, n_samples)
    write_edf(tmp_path / name, [values], rate_hz, ["C3"])
    for path in (tmp_path / name, exported(open_recording(tmp_path / name), tmp_path)):
        found = reader(path)
        np.testing.assert_allclose(found["values"], values, atol=0.01)
        assert found["rate_hz"] == pytest.approx(rate_hz, rel=1e-6)
        assert open_recording(path).signals[0].rate_hz == rate_hz


def test_a_padded_file_of_the_first_release_opens_as_it_did_and_is_exported_without(
    reader, tmp_path
):
    content = edf([Sig("C3", 17361)], onsets=[0], record_s=100, reserved="EDF+C padded=13264")
    stored = Timeline.from_json({"version": 1, "first_onset_s": 0.0, "runs": [[0.0, 1]]})
    recording = opened(content, timeline=stored)
    assert (recording.n_samples(0), recording.stretches) == (4097, opened(content).stretches)
    found = reader(exported(recording, tmp_path))
    np.testing.assert_allclose(found["values"], ramp(0, 4097) / 10, atol=1e-9)


def test_labels_are_ascii_for_others_and_whole_for_us(reader, tmp_path):
    labels = ["Gyrus é", "Ф4", "F4", "海马1"]
    write_edf(tmp_path / "a.edf", np.ones((4, 8)), 8, labels, patient="X X X Müller")
    foreign = opened(edf([Sig(label.encode(), unit="µV") for label in labels]))
    for path in (tmp_path / "a.edf", exported(foreign, tmp_path)):
        assert reader(path)["labels"] == ["Gyrus e", "F4~2", "F4", "HaiMa1"]
        assert list(open_recording(path).labels) == labels


def test_a_name_in_such_a_label_is_removed_from_both_spellings(tmp_path):
    write_edf(tmp_path / "a.edf", np.ones((1, 8)), 8, ["Müller 1"], patient="X X X Müller")
    recording = open_recording(tmp_path / "a.edf")
    for chunks in (
        deidentify(recording.source, shift_days=0),
        export(recording, shift_days=0).chunks,
    ):
        assert b"ller" not in b"".join(chunks)


def test_samples_and_notes_after_a_gap_keep_their_time(reader, tmp_path):
    original = opened(
        edf(onsets=[0, 1, 5.5, 6.5], notes=[tal(6, "sz", duration=1)], reserved="EDF+D")
    )
    path = exported(original, tmp_path)
    found, values = reader(path), ramp(0, 32) / 10
    np.testing.assert_allclose(found["values"], [*values[:16], *[0] * 28, *values[16:]], atol=1e-9)
    assert [tuple(note) for note in found["notes"]] == [(2, 3.5, "BAD_ACQ_SKIP"), (6, 1, "sz")]
    again = open_recording(path)
    assert (again.stretches, again.annotations) == (original.stretches, original.annotations)


@pytest.mark.parametrize("year", [1960, 1984, 1985, 2084, 2085])
def test_a_year_that_edf_cannot_hold_is_withheld_and_not_a_century_off(reader, tmp_path, year):
    start = datetime(year, 3, 2, 10, 11, 12)
    write_edf(tmp_path / "a.edf", np.ones((1, 8)), 8, ["C3"], start=start)
    shifted = exported(opened(edf()), tmp_path, (start.date() - date(2020, 3, 2)).days)
    for path in (tmp_path / "a.edf", shifted):
        assert reader(path)["day"] == (start.date() if 1985 <= year < 2085 else date(1985, 1, 1))
        assert open_recording(path).start == start


def test_a_faulty_header_is_put_right(reader, tmp_path):
    signals = [Sig("C3", unit="uv", low="-3276,8"), Sig("-", digital_high="-32768"), Sig("C4", 4)]
    found = reader(exported(opened(edf(signals, n_records=-1, time="10:11:12")), tmp_path))
    assert found["labels"] == ["C3", "C4"]
    np.testing.assert_allclose(found["values"], ramp(0, 32) / 10, atol=1e-9)


@settings(max_examples=30)
@given(
    runs=st.lists(st.tuples(st.integers(1, 900), st.integers(1, 900)), min_size=1, max_size=4),
    rate_hz=st.sampled_from([100, 173.61, 256, 499.5, 600.614990234375]),
    fill_gaps=st.booleans(),
)
def test_gaps_at_any_sample_come_back_exactly(tmp_path_factory, runs, rate_hz, fill_gaps):
    segments, at = [], 0
    for length, skipped in runs:
        segments.append(Segment(at / rate_hz, length))
        at += length + skipped
    values = np.arange(sum(length for length, _ in runs), dtype=float)
    folder, notes = tmp_path_factory.getbasetemp(), (Annotation(0, 0.5, "sz"),)
    source = ArraySource(values, rate_hz, ["C3"], segments)
    write_source(folder / "gaps.bdf", source, annotations=notes, fill_gaps=fill_gaps)
    first = open_recording(folder / "gaps.bdf")
    stored = Timeline.from_json(first.timeline.to_json())
    cleaned = opened(b"".join(deidentify(first.source, shift_days=0)), timeline=stored)
    for recording in (first, cleaned, open_recording(exported(first, folder))):
        found = recording.channels([0]).segments
        assert [each.n_samples for each in found] == [each.n_samples for each in segments]
        assert [each.start_s for each in found] == pytest.approx([s.start_s for s in segments])
        np.testing.assert_allclose(recording.read(0), values, atol=1e-3)
        assert recording.annotations == notes


def test_signals_at_different_rates_keep_their_samples_around_a_gap(tmp_path):
    original = opened(edf([Sig("C3", 8), Sig("SpO2", 1, "%")], onsets=[0, 1, 4.5, 9.3]))
    again = open_recording(exported(original, tmp_path))
    assert again.stretches == original.stretches
    for signal in (0, 1):
        np.testing.assert_array_equal(again.read(signal), original.read(signal))


def test_read_gives_the_files_own_unit_and_read_microvolts_the_librarys():
    recording = opened(edf([Sig("C3", unit="mV"), Sig("C4", unit=""), Sig("SpO2", unit="%")]))
    assert recording.read(0, 1, 3) == pytest.approx([0.1, 0.2])
    assert recording.read_microvolts(0, 1, 3) == pytest.approx([100, 200])
    assert recording.read_microvolts(1, 1, 2) == pytest.approx([10.1])
    with pytest.raises(InputError, match="“SpO2” is not a voltage"):
        recording.read_microvolts(2)


def test_annotations_in_a_legacy_encoding_are_read_given_it():
    content = edf(notes=[tal(1, "发作开始".encode("gbk")), tal(2, "Début")])
    assert [n.text for n in opened(content, encoding="gbk").annotations] == ["发作开始", "Début"]
    with pytest.raises(InputError, match="not a known encoding"):
        opened(content, encoding="base64")
