import gzip
import struct
import tracemalloc
from datetime import UTC, date, datetime

import mne
import numpy as np
import pybv
import pytest
from eeglabio.raw import export_set
from scipy.io import loadmat, savemat

from ictal import limits
from ictal.convert import convert, detect_format
from ictal.errors import InputError
from ictal.montage import derive, missing_electrodes
from ictal.read import Annotation, FileBytes, MemoryBytes, open_recording

NAMES = ["Fp1", "F7", "T3"]
MICROVOLTS = np.random.default_rng(0).normal(0, 40, (3, 1234))
START = datetime(2020, 3, 2, 10, 11, 12)


def brainvision(folder, microvolts=MICROVOLTS):
    seizure = {"onset": 500, "duration": 250, "description": "Anfall ü", "type": "Comment"}
    pybv.write_brainvision(
        data=microvolts / 1e6,
        sfreq=250,
        ch_names=NAMES,
        fname_base="a",
        folder_out=folder,
        events=[seizure],
        meas_date=START,
    )
    return folder / "a.vhdr"


def eeglab(folder, version="v5"):
    notes = [np.array(["Anfall ü"]), np.array([2.0]), np.array([1.0])]
    export_set(str(folder / "a.set"), MICROVOLTS / 1e6, 250, NAMES, annotations=notes, fmt=version)
    return folder / "a.set"


def eeglab_hdf5(folder):
    return eeglab(folder, "v7.3")


def eeglab_pair(folder, link="renamed since.fdt"):
    fields = {k: v for k, v in loadmat(eeglab(folder)).items() if not k.startswith("_")}
    savemat(folder / "a.set", fields | {"data": link})
    MICROVOLTS.T.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


def fif(folder):
    info = mne.create_info([*NAMES, "STI"], 250, ["eeg"] * 3 + ["stim"])
    info["subject_info"] = {"last_name": "Quillfeather", "sex": 2, "birthday": date(1951, 5, 2)}
    samples = np.vstack([MICROVOLTS / 1e6, np.zeros(1234)])
    raw = mne.io.RawArray(samples, info, first_samp=1000, verbose="error")
    raw.set_meas_date(START.replace(second=8, tzinfo=UTC))
    raw.set_annotations(mne.Annotations([2], [1], ["Anfall ü"]))
    raw.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def packed_fif(folder):
    (folder / "b.fif.gz").write_bytes(gzip.compress(fif(folder).read_bytes()))
    return folder / "b.fif.gz"


def samples_of(recording):
    return recording.channels(range(3)).read(0, 0, 10**9)


def rewrite(path, old, new, encoding="utf-8"):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding=encoding, newline="\r\n")


@pytest.mark.parametrize("write", [brainvision, eeglab, eeglab_hdf5, eeglab_pair, fif, packed_fif])
def test_samples_annotations_and_the_start_survive(tmp_path, write):
    recording = open_recording(write(tmp_path))
    assert (list(recording.labels), recording.duration_s) == (NAMES, 1234 / 250)
    np.testing.assert_allclose(samples_of(recording), MICROVOLTS, atol=1e-4)
    assert recording.annotations == (Annotation(2, 1, "Anfall ü"),)
    assert recording.start == (None if recording.format == "EEGLAB" else START)


@pytest.mark.parametrize("write", [brainvision, eeglab_pair, fif])
def test_files_are_converted_from_any_store_and_leave_nothing_behind(tmp_path, write):
    main = write(tmp_path)
    files = {f"p/{path.name}": MemoryBytes(path.read_bytes()) for path in tmp_path.iterdir()}
    (out := tmp_path / "out").mkdir()
    converted = convert(f"p/{main.name}", files, out / "signal")
    assert [path.name for path in out.iterdir()] == ["signal"]
    assert detect_format("signal", FileBytes(out / "signal")) == "edf"
    np.testing.assert_allclose(samples_of(open_recording(out / "signal")), MICROVOLTS, atol=1e-4)
    assert ("quillfeather" in converted.identifying_words) == (write is fif)


def test_a_renamed_brainvision_set_in_a_windows_code_page_is_read(tmp_path):
    rewrite(brainvision(tmp_path), "UTF-8", "ANSI", "cp1252")
    rewrite(tmp_path / "a.vmrk", "UTF-8", "ANSI", "cp1252")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(f"B{path.suffix.upper()}"))
    (tmp_path / "a.eeg").write_bytes(bytes(1200))
    recording = open_recording(tmp_path / "B.VHDR")
    np.testing.assert_allclose(samples_of(recording), MICROVOLTS, atol=1e-4)
    assert recording.annotations[0].text == "Anfall ü"


@pytest.mark.parametrize(("unit", "scale"), [("uv", 1), ("μV", 1), ("mV", 1000)])
def test_brainvision_units_are_scaled_however_spelt(tmp_path, unit, scale):
    rewrite(header := brainvision(tmp_path), ",µV", f",{unit}")
    np.testing.assert_allclose(samples_of(open_recording(header)) / scale, MICROVOLTS, atol=1e-4)


def test_a_pause_and_a_cut_data_file_are_warned_of(tmp_path):
    header = brainvision(tmp_path)
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk3=New Segment,,1001,1,0,20200302110000000000\n")
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[:-5])
    cut, pause = open_recording(header).warnings
    assert "1233 whole samples" in cut
    assert "paused or cut in 1 place(s), first at 4 s" in pause


def test_a_header_cannot_name_a_file_that_was_not_given(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    rewrite(brainvision(elsewhere), "DataFile=a.eeg", f"DataFile={elsewhere / 'a.eeg'}")
    eeglab_pair(elsewhere, link=str(elsewhere / "a.fdt"))
    for name, missing in (("a.vhdr", "without its data file"), ("a.set", ".fdt file is missing")):
        with pytest.raises(InputError, match=missing):
            convert(name, {name: FileBytes(elsewhere / name)}, tmp_path / "out.bdf")
    assert list(tmp_path.iterdir()) == [elsewhere]


def test_a_fif_in_several_parts_is_read_whole_or_not_at_all(tmp_path):
    raw = mne.io.RawArray(
        np.full((3, 200_000), 1e-5), mne.create_info(NAMES, 1000, "eeg"), verbose=False
    )
    first, *others = raw.save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    assert open_recording(first).duration_s == 200
    others[-1].unlink()
    with pytest.raises(InputError, match="one of its parts is missing"):
        open_recording(first)


@pytest.mark.parametrize("write", [brainvision, eeglab, eeglab_hdf5, eeglab_pair, fif, packed_fif])
def test_a_cut_file_is_refused_without_quoting_it(tmp_path, write):
    path = write(tmp_path)
    cut = path.with_suffix(".fdt") if write is eeglab_pair else path
    cut.write_bytes(cut.read_bytes()[:400])
    with pytest.raises(InputError, match=r"damaged|cut short") as refusal:
        open_recording(path)
    assert str(tmp_path) not in str(refusal.value)


def test_a_fif_cut_among_its_samples_is_not_read_in_silence(tmp_path):
    path = fif(tmp_path)
    whole = path.read_bytes()
    last_buffer = whole.rindex(struct.pack(">ii", 300, 4))
    path.write_bytes(whole[:last_buffer])
    assert "cut short" in " ".join(open_recording(path).warnings)


def test_a_set_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    savemat(tmp_path / "a.set", {"data": np.zeros(10**6)}, do_compression=True)
    monkeypatch.setattr(limits, "MAX_LOADED_BYTES", 10**6)
    with pytest.raises(InputError, match="as two files"):
        open_recording(tmp_path / "a.set")


def test_what_progress_raises_stops_the_conversion(tmp_path):
    def stop(fraction, message):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        convert("a.fif", {"a.fif": FileBytes(fif(tmp_path))}, tmp_path / "out.bdf", progress=stop)
    assert [path.name for path in tmp_path.iterdir()] == ["a_raw.fif"]


def test_memory_does_not_grow_with_the_recording(tmp_path, monkeypatch):
    monkeypatch.setattr("ictal.write._BLOCK_VALUES", 2**14)
    header = brainvision(tmp_path)
    open_recording(header)  # Imports would count too.
    with (tmp_path / "a.eeg").open("ab") as data:
        data.truncate(12 * 500_000)
    tracemalloc.start()
    recording = open_recording(header)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert recording.n_samples(0) == 500_000
    assert peak < 3 * 500_000 * 8 / 2


def test_of_two_data_files_of_its_name_a_header_takes_the_one_that_it_links(tmp_path):
    rewrite(header := brainvision(tmp_path), "DataFile=a.eeg", "DataFile=a.dat")
    (tmp_path / "a.eeg").rename(tmp_path / "a.dat")
    (tmp_path / "a.eeg").write_bytes(bytes(1200))
    np.testing.assert_allclose(samples_of(open_recording(header)), MICROVOLTS, atol=1e-4)


def test_a_new_segment_is_a_gap_as_long_as_its_date_says(tmp_path):
    header = brainvision(tmp_path)
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk3=New Segment,,334,1,0,20200302101213332000\n")
        markers.write("Mk4=New Segment,,1001,1,0\n")
    recording = open_recording(header)
    assert recording.gaps == ((1.332, 61.332), (64, 65))
    assert Annotation(62, 1, "Anfall ü") in recording.annotations
    assert "does not say how long 1 pause(s) lasted" in " ".join(recording.warnings)
    np.testing.assert_allclose(recording.read(2), MICROVOLTS[2], atol=1e-4)


def test_a_boundary_is_a_gap_as_long_as_what_was_cut_out(tmp_path):
    notes = [np.array(["boundary", "sz"]), np.array([332.5 / 250, 2]), np.array([60.0, 1])]
    export_set(str(tmp_path / "a.set"), MICROVOLTS / 1e6, 250, NAMES, annotations=notes)
    recording = open_recording(tmp_path / "a.set")
    assert recording.gaps == ((1.332, 61.332),)
    assert recording.annotations[-1] == Annotation(62, 1, "sz")
    np.testing.assert_allclose(recording.read(2), MICROVOLTS[2], atol=1e-4)


def test_a_renamed_set_file_finds_the_data_file_that_it_names(tmp_path):
    path = eeglab_pair(tmp_path, link="a.fdt").rename(tmp_path / "b.set")
    (tmp_path / "another.fdt").write_bytes(bytes(4 * MICROVOLTS.size))
    np.testing.assert_allclose(samples_of(open_recording(path)), MICROVOLTS, atol=1e-4)


@pytest.mark.parametrize(("reference", "first"), [("Cz", "Fp1-Cz"), ("FCz", "Fp1"), ("", "Fp1")])
def test_a_reference_that_montages_need_is_kept(tmp_path, reference, first):
    rewrite(header := brainvision(tmp_path), ",,0.1,", f",{reference},0.1,")
    recording = open_recording(header)
    assert recording.labels[0] == first
    np.testing.assert_allclose(
        derive(recording, ["FP1"]).read(0, 0, 9999)[0], MICROVOLTS[0], atol=1e-4
    )
    assert missing_electrodes(recording.labels, ["CZ-F7"]) == (() if reference == "Cz" else ("CZ",))
