import gc
from itertools import product

import numpy as np
import pytest

from ictal.convert import RateNeeded
from ictal.errors import InputError
from ictal.montage import montage_channels
from ictal.read import open_recording

VALUES = np.random.default_rng(0).normal(0, 900, (2, 50)).round(2)


@pytest.fixture
def read(tmp_path):
    def call(text, rate_hz=None, encoding="utf-8"):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return open_recording(tmp_path / "a.txt", rate_hz=rate_hz)

    return call


def lines(columns=VALUES, separator=",", mark=".", style="{:.2f}"):
    return "".join(
        separator.join(style.format(value).replace(".", mark) for value in row) + "\n"
        for row in np.transpose(columns)
    )


def assert_samples(recording, expected=VALUES):
    found = recording.channels(range(len(recording.signals))).read(0, 0, 10**6)
    np.testing.assert_allclose(found, expected, atol=np.abs(expected).max() * 1e-6)


def test_one_column_is_read_at_the_given_rate_with_its_unit_left_open(read):
    whole = VALUES[:1].round()
    recording = read(lines(whole, style="{:.0f}").replace("\n", "\r\n"), 173.61)
    assert_samples(recording, whole)
    assert (recording.signals[0].rate_hz, recording.unknown_units) == (173.61, ("CH1",))
    with pytest.raises(RateNeeded):
        read(lines(whole))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_separators_decimal_marks_and_encodings_give_the_same(read, encoding):
    for separator, mark in [*product([";", "\t", "  "], ".,"), (",", "."), (", ", ".")]:
        header = f"Ward export\n# Sampling rate: 256 Hz\n\nC3 (µV){separator}C4 [mV]\n"
        recording = read(header + lines(separator=separator, mark=mark), encoding=encoding)
        assert_samples(recording, VALUES * [[1], [1000]])
        assert (recording.labels, recording.signals[0].rate_hz) == (("C3", "C4"), 256)


@pytest.mark.parametrize(("heading", "step"), [("time", 1 / 256), ("Time (ms)", 1000 / 256)])
def test_a_time_column_gives_the_rate_and_is_no_channel(read, heading, step):
    recording = read(f"{heading},C3,C4\n" + lines([np.arange(50) * step, *VALUES], style="{:.4f}"))
    assert_samples(recording)
    assert recording.signals[0].rate_hz == 256


@pytest.mark.parametrize("header", ["", ",C3,C4\n", "sample,C3,C4\n", "time,C3,C4\n"])
def test_a_count_is_neither_a_channel_nor_a_rate(read, header):
    text = header + lines([np.arange(50), *VALUES])
    assert_samples(read(text, 100))
    with pytest.raises(RateNeeded):
        read(text)


def test_a_rate_that_contradicts_the_text_is_warned_of(read):
    assert "rate of 256 Hz, but 250 Hz is used" in read("# fs=256\n" + lines(), 250).warnings[0]


def test_a_comma_in_a_single_column_needs_a_heading_to_tell(read):
    text = lines(VALUES[:1], mark=",")
    with pytest.raises(InputError, match="decimal comma or two channels"):
        read(text, 100)
    assert_samples(read("Cz\n" + text, 100), VALUES[:1])


@pytest.mark.parametrize(
    ("fault", "message"),
    [("1.5", "has 1 value"), ("1.5,x", "has a value that"), ("nan,1", "has a value that")],
)
@pytest.mark.parametrize("row", [2, 51])
def test_a_faulty_line_is_named_and_never_skipped(read, fault, message, row):
    rows = lines().splitlines()
    with pytest.raises(InputError, match=f"Line {row} {message}"):
        read("\n".join([*rows[: row - 1], fault, *rows]), 100)


@pytest.mark.parametrize("first", ["x,1.5", "n/a,n/a", "1.5,about 2"])
def test_a_faulty_first_line_is_not_taken_for_the_headings(read, first):
    with pytest.raises(InputError, match="Line 2 has a value"):
        read(f"C3,C4\n{first}\n" + lines(), 100)


def test_columns_of_text_are_left_out_with_a_warning(read):
    rows = [
        f"10:00:{n / 100:05.2f},{row},{'blink' * (n == 7)}" for n, row in enumerate(lines().split())
    ]
    recording = read("Clock,C3,C4,Note\n,uV,uV,-\n" + "\n".join(rows), 100)
    assert_samples(recording)
    assert (recording.labels, recording.unknown_units) == (("C3", "C4"), ())
    assert "2 column(s) do not hold numbers" in recording.warnings[0]


def test_missing_rows_are_not_closed_up(read):
    times = np.arange(50) / 100 + (np.arange(50) > 30)
    with pytest.raises(InputError, match="does not rise evenly"):
        read("time,C3,C4\n" + lines([times, *VALUES]))


@pytest.mark.parametrize("rate_hz", [0, -1, float("nan"), 1e9])
def test_an_impossible_rate_is_refused(read, rate_hz):
    with pytest.raises(InputError, match="sampling rate must be"):
        read("# rate: 256\n" + lines(), rate_hz)


def test_the_converted_file_goes_with_its_recording(read):
    recording = read(lines(), 100)
    path = recording.source.path
    assert path.exists()
    del recording
    gc.collect()
    assert not path.parent.exists()


def test_a_headsets_export_gives_its_eeg_despite_uneven_time_stamps(read):
    stamps = 1.6e9 + np.arange(50) // 5 / 50
    columns = [np.arange(50), *VALUES, np.ones(50), stamps, stamps * 1000]
    headings = "Sample Index, EXG Channel 0, EXG Channel 1, Other, Timestamp, Unix\n"
    recording = read("%Sample Rate = 250 Hz\n" + headings + lines(columns))
    assert montage_channels(recording.labels, "as-recorded") == ("EXG Channel 0", "EXG Channel 1")
    assert recording.signals[0].rate_hz == 250
    assert "“Unix” is left out" in recording.warnings[0]


def test_without_headings_a_stated_count_tells_the_eeg_from_the_other_columns(read):
    columns = [np.arange(50) % 32, *VALUES, np.ones(50)]
    recording = read("%Number of channels = 2\n%Sample Rate = 250 Hz\n" + lines(columns))
    assert montage_channels(recording.labels, "as-recorded") == ("CH1", "CH2")


@pytest.mark.parametrize("sign", ["row names", "classes", "smooth rows", "few rows", None])
def test_rows_that_are_segments_are_refused_and_many_channels_are_not(read, sign):
    values = np.random.default_rng(0).normal(0, 30, (20 if sign == "few rows" else 80, 40))
    values = values.cumsum(axis=1) if sign == "smooth rows" else values
    values[:, -1] = np.arange(len(values)) % 3 if sign == "classes" else values[:, -1]
    rows = [",".join(f"V{n}" for n in range(40)), *lines(values.T).splitlines()]
    text = "\n".join(f"s{n},{row}" if sign == "row names" else row for n, row in enumerate(rows))
    if sign is None:
        assert len(read(text, 100).labels) == 40
    else:
        with pytest.raises(InputError, match="Each row seems to be a segment"):
            read(text, 100)
