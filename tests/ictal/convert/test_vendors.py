from datetime import timedelta

import mne
import numpy as np
import pytest

from ictal.convert import convert
from ictal.datasets import group_paths
from ictal.deidentify import export
from ictal.errors import InputError
from ictal.montage import eeg_flags
from ictal.read import FileBytes, MemoryBytes, open_recording
from tests.support.vendors import (
    DIGITAL,
    NAMES,
    NOTE,
    PAUSE_S,
    START,
    gdf,
    micromed,
    nihon_kohden,
    persyst,
)

VENDORS = [nihon_kohden, persyst, micromed, gdf]


def microvolts(recording):
    return np.array([recording.read_microvolts(n) for n in range(len(recording.signals))])


@pytest.mark.parametrize("write", VENDORS)
def test_samples_notes_and_the_start_are_read(tmp_path, write):
    path, step = write(tmp_path)
    recording = open_recording(path)
    assert (list(recording.labels), eeg_flags(recording.labels)) == (NAMES, (True,) * 3)
    np.testing.assert_allclose(microvolts(recording), DIGITAL * step, atol=1e-3)
    assert [(n.text, n.onset_s) for n in recording.annotations] == [
        ("Frau Quillfeather ü", 1),
        NOTE,
    ]
    assert abs(recording.start - START) < timedelta(milliseconds=1)
    assert (recording.gaps, recording.warnings) == ((), ())


@pytest.mark.parametrize("write", VENDORS[:3])
def test_a_pause_across_midnight_is_a_gap_and_notes_move_with_their_samples(tmp_path, write):
    path, step = write(tmp_path, paused=True)
    recording = open_recording(path)
    assert (recording.start, recording.gaps) == (START, ((2.5, 2.5 + PAUSE_S),))
    assert [note.onset_s for note in recording.annotations] == [1, 3 + PAUSE_S]
    np.testing.assert_allclose(microvolts(recording), DIGITAL * step, atol=1e-3)


@pytest.mark.parametrize("write", VENDORS)
def test_the_files_are_one_recording_whose_patient_is_known_and_removed(tmp_path, write):
    main, _ = write(tmp_path)
    files = {f"p/{path.name}": MemoryBytes(path.read_bytes()) for path in tmp_path.iterdir()}
    grouping = group_paths(files, files.__getitem__)
    (grouped,) = grouping.recordings
    assert {grouped.path, *grouped.companions} == files.keys()
    converted = convert(f"p/{main.name}", files, tmp_path / "signal")
    assert {"quillfeather", "zorbina", "19610317"} <= converted.identifying_words
    copy = b"".join(export(open_recording(FileBytes(tmp_path / "signal")), shift_days=-9).chunks)
    assert not [word for word in (b"quill", b"zorb", b"4471902", b"17-mar") if word in copy.lower()]


@pytest.mark.parametrize("write", VENDORS)
def test_a_cut_file_is_refused_without_quoting_it(tmp_path, write):
    path, _ = write(tmp_path)
    path.write_bytes(path.read_bytes()[: 100 if write is persyst else 700])
    with pytest.raises(InputError, match=r"cut short|WaveformCount") as refusal:
        open_recording(path)
    assert "Quill" not in str(refusal.value)


def test_a_nihon_kohden_stub_is_not_taken_for_the_recording(tmp_path):
    path, _ = nihon_kohden(tmp_path)
    path.write_bytes(path.read_bytes() + bytes(50_000))
    with pytest.raises(InputError, match="extended layout"):
        open_recording(path)


def test_a_gdf_unit_that_mne_takes_for_volts_is_scaled(tmp_path):
    path, step = gdf(tmp_path, unit_code=4276)
    np.testing.assert_allclose(microvolts(open_recording(path)), DIGITAL * step / 1000, atol=1e-5)


def test_a_renamed_persyst_layout_finds_its_data(tmp_path):
    path, _ = persyst(tmp_path)
    assert open_recording(path.rename(tmp_path / "b.LAY")).duration_s == 5


@pytest.mark.parametrize(("pattern", "n_eeg"), [("*.EEG", 21), ("*.lay", 23), ("*.gdf", 0)])
def test_real_files_give_the_samples_and_notes_that_mne_does(real_data, pattern, n_eeg):
    (path,) = (real_data / "vendors").glob(pattern)
    recording, raw = open_recording(path), mne.io.read_raw(path, verbose="error")
    np.testing.assert_allclose(microvolts(recording), raw.get_data() * 1e6, rtol=1e-7, atol=1e-3)
    assert {(note.onset_s, note.text) for note in recording.annotations} == {
        (note["onset"], note["description"]) for note in raw.annotations
    }
    assert sum(eeg_flags(recording.labels)) == n_eeg
