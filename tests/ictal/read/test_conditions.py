"""Each way in which recordings really arrive, on a small generated file."""

from datetime import datetime, time

import numpy as np
import pytest

from ictal import limits
from ictal.errors import InputError
from ictal.read import Annotation, Timeline, open_recording
from ictal.sources import Segment
from tests.support.edf import Endless, Sig, edf, opened, ramp, tal


def microvolts(recording, position=0):
    source = recording.channels([position])
    return source.read(0, 0, source.segments[0].n_samples)[0]


@pytest.mark.parametrize("mark", ["EDF+D", "EDF+C"])
def test_onsets_decide_the_gaps_and_events_stay_on_the_clock(mark):
    recording = opened(edf(onsets=[0, 1, 2, 5], notes=[tal(5.5, "Seizure")], reserved=mark))
    assert (recording.gaps, recording.duration_s, recording.span_s) == (((3, 5),), 4, 6)
    assert recording.annotations == (Annotation(5.5, None, "Seizure"),)
    source = recording.channels([0])
    assert source.segments == (Segment(0, 24), Segment(5, 8))
    assert source.read(1, 0, 8)[0] == pytest.approx(np.arange(24, 32) / 10)


def test_a_file_marked_discontinuous_may_have_no_gap():
    recording = opened(edf(onsets=[0, 1, 2, 3], reserved="EDF+D"))
    assert (recording.gaps, recording.span_s, recording.warnings) == ((), 4, ())


def test_onsets_rounded_to_two_decimals_are_not_gaps():
    onsets = [round(n * 0.125, 2) for n in range(40)]
    assert opened(edf([Sig(per_record=64)], onsets=onsets, record_s=0.125)).gaps == ()


def test_rounded_onsets_beside_a_true_gap_give_that_gap_alone():
    onsets = [round(n * 0.125, 2) + 10 * (n >= 24) for n in range(40)]
    assert opened(edf([Sig(per_record=64)], onsets=onsets, record_s=0.125)).gaps == ((3, 13),)


def test_records_that_run_backwards_are_refused():
    with pytest.raises(InputError, match="record 3 overlaps"):
        opened(edf(onsets=[0, 5, 2, 3], reserved="EDF+D"))


def test_a_stored_timeline_opens_the_file_from_its_header_alone():
    content = edf(onsets=[0.25, 1.25, 4.25])
    stored = Timeline.from_json(opened(content).timeline.to_json())
    blanked = content[:768] + bytes(len(content) - 768)
    assert opened(blanked, timeline=stored).gaps == ((2, 4),)


def test_each_signal_has_its_own_rate_also_off_a_record_boundary():
    recording = opened(edf([Sig("C3", 1000), Sig("C4", 128)], record_s=10))
    assert [signal.rate_hz for signal in recording.signals] == [100, 12.8]
    assert recording.read(1, 100, 300) == pytest.approx(ramp(1, 300)[100:] / 10)
    with pytest.raises(InputError, match="share one sampling rate"):
        recording.channels([0, 1])


def test_units_are_scaled_signal_by_signal():
    units = {"uv": 1, "UV": 1, b"\xb5V": 1, "µV": 1, "μV": 1, b"\x83\xcaV": 1, "microV": 1}
    units |= {"mV": 1e3, "V": 1e6, "nV": 1e-3, b"uV\0\0": 1}
    recording = opened(edf([Sig(f"G{n}", unit=unit) for n, unit in enumerate(units)]))
    for position, scale in enumerate(units.values()):
        expected = ramp(position, 32) / 10 * scale
        assert microvolts(recording, position) == pytest.approx(expected, abs=1e-9 * scale)
    assert recording.warnings == ()


@pytest.mark.parametrize("unit", ["", "counts"])
def test_an_unknown_unit_on_eeg_is_warned_of_and_can_be_set(unit):
    content = edf([Sig("C3", unit=unit), Sig("C4"), Sig("SpO2", unit=unit)])
    assert opened(content).unknown_units == ("C3",)
    assert "The unit of “C3” is blank or not a known voltage" in opened(content).warnings[0]
    for units in ({"*": "mV"}, {"C3": "mV"}):
        recording = opened(content, units=units)
        assert [microvolts(recording, n)[1] for n in range(3)] == pytest.approx([100, 10.1, 20.1])
        assert recording.warnings == ()
    with pytest.raises(InputError, match="not a unit of voltage"):
        opened(content, units={"*": "kg"})


def test_decimal_commas_nul_padding_and_colons_are_read_as_meant():
    signal = Sig(low="-3276,8", high=b"3276.7\0\0", digital_high=b"32767\0\0\0")
    recording = opened(edf([signal], time="10:11:12", n_records=b"4\0\0\0", record_s="0,5"))
    assert microvolts(recording) == pytest.approx(ramp(0, 32) / 10)
    assert (recording.start, recording.duration_s) == (datetime(2020, 3, 2, 10, 11, 12), 2)


@pytest.mark.parametrize("day", ["00.00.00", "31.02.20", "01.01.85", "", "xx.xx.xx"])
def test_an_invalid_or_placeholder_date_leaves_the_start_unknown(day):
    recording = opened(edf(date=day))
    assert (recording.start, recording.start_clock) == (None, time(10, 11, 12))
    assert "start is unknown" in recording.warnings[0]
    assert len(recording.read(0)) == 32


@pytest.mark.parametrize("name", ["a.edf", "A.EDF", "a.rec", "a.bdf", "a", "a.dat", "a.eeg"])
@pytest.mark.parametrize("bdf", [False, True])
def test_the_format_is_told_by_content(tmp_path, name, bdf):
    digital = np.array([-30_000, -1, 0, 30_000])
    (tmp_path / name).write_bytes(edf([Sig(per_record=1, digital=digital)], bdf=bdf))
    recording = open_recording(tmp_path / name)
    assert recording.format == ("BDF" if bdf else "EDF")
    assert recording.read(0) == pytest.approx(digital / 10)


@pytest.mark.parametrize(
    ("content", "seconds", "counts"),
    [
        (edf(n_records=-1), 4, "gives -1 (unknown) records and the file holds 4"),
        (edf()[:-5], 3, "gives 4 records and the file holds 3"),
        (edf() + b"abc", 4, "gives 4 records and the file holds 4"),
        (edf(n_records=2), 4, "gives 2 records and the file holds 4"),
    ],
    ids=["unknown", "cut short", "trailing bytes", "too few"],
)
def test_whole_records_are_read_with_a_warning_that_gives_both_counts(content, seconds, counts):
    recording = opened(content)
    assert recording.read(0) == pytest.approx(ramp(0, 8 * seconds) / 10)
    assert counts in recording.warnings[0]


def test_onsets_count_from_the_first_sample():
    recording = opened(edf(onsets=[0.39, 1.39, 2.39], notes=[tal(1.39, "A", duration=1)]))
    assert recording.annotations == (Annotation(1, 1, "A"),)
    assert (recording.gaps, recording.start.microsecond) == ((), 390_000)


def test_every_annotation_is_kept_at_its_own_onset():
    slots = [
        tal(0, "") + tal(0.5, b"D\xe9but") + tal(0.75, "two\nlines", "second text"),
        b"+1\x14\x14+1.25\x14A\x14+1.5\x152\x14B\x14\0",
        tal(2, "", "with the clock") + tal(2.5, "+5") + tal(2.75, "仰卧"),
    ]
    found = [(n.onset_s, n.duration_s, n.text) for n in opened(edf(slots=slots)).annotations]
    assert found == [
        (0.5, None, "Début"),
        (0.75, None, "two\nlines"),
        (0.75, None, "second text"),
        (1.25, None, "A"),
        (1.5, 2, "B"),
        (2, None, "with the clock"),
        (2.5, None, "+5"),
        (2.75, None, "仰卧"),
    ]


def test_a_file_of_annotations_only_is_a_label_file():
    recording = opened(edf([], slots=[tal(0, "") + tal(30, "Seizure", duration=9)], record_s=0))
    assert recording.annotations_only
    assert recording.annotations == (Annotation(30, 9, "Seizure"),)


def test_unusable_signals_are_set_aside_by_name_and_the_file_is_read():
    stuck = Sig("C3", digital_low="0", digital_high="0")
    recording = opened(edf([Sig("T8-P8"), Sig("-"), Sig("."), stuck, Sig("T8-P8")]))
    assert recording.labels == ("T8-P8", "T8-P8")
    said = " ".join(recording.warnings)
    assert all(f"“{name}”" in said for name in ("-", ".", "C3", "T8-P8"))
    with pytest.raises(InputError, match="digital minimum equals its maximum"):
        recording.read(3)


def test_a_physical_minimum_above_the_maximum_inverts_the_polarity():
    recording = opened(edf([Sig(low="3276.8", high="-3276.7")]))
    assert microvolts(recording) == pytest.approx(-ramp(0, 32) / 10)
    assert recording.warnings == ()


NAMED = edf(patient="P4711 F 02-MAY-1951 Quillfeather_Zed", recording="Quillfeather")


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (NAMED[:50] + NAMED[51:], "start date field is at byte 167"),
        (NAMED[:50] + b"  " + NAMED[50:], "start date field is at byte 170"),
        (NAMED[:8] + b"Quillfeather" * 21 + NAMED[260:], "number of signals"),
        (edf([Sig("A label of 17 chr"), Sig("C3")]), "shifted"),
        (edf([Sig("C3", unit="microvolts"), Sig("C4")]), "shifted"),
        (b"file,start,end\n" * 40, "not an EDF"),
        (b"", "empty"),
        (edf()[:300], "ends inside its header"),
        (edf()[:512], "number of records"),
        (edf(n_records=-7), "number of records"),
        (edf(n_signals=9999), "number of signals"),
        (edf(n_signals=0), "number of signals"),
        (edf(header_size=1024), "header size"),
        (edf(record_s=0), "record duration"),
        (edf(record_s=-1), "record duration"),
        (edf(record_s="nan"), "record duration"),
        (edf(record_s=9999999), "limit of 366 days"),
        (edf(record_s="1e-9"), "limit of 1,000,000 Hz"),
        (edf().replace(b"8       ", b"-8      "), "samples per record"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_field_and_never_the_patient(content, field):
    with pytest.raises(InputError, match=field) as refusal:
        opened(content)
    assert "Quill" not in str(refusal.value)


def test_a_week_of_256_channels_opens_and_reads_by_range():
    source = Endless([Sig(f"G{n}", 512) for n in range(256)], 7 * 86_400)
    recording = open_recording(source)
    last = recording.channels(range(256)).read(0, 7 * 86_400 * 512 - 2, 10**12)
    assert last[255] == pytest.approx(ramp(255, 512)[-2:] / 10)
    assert source.fetched < 1024**2


def test_too_many_annotations_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ANNOTATIONS", 2)
    with pytest.raises(InputError, match="more annotations than the limit of 2"):
        opened(edf(notes=[tal(1, "a", "b", "c")]))


def test_a_file_of_annotations_with_an_impossible_first_onset_is_refused():
    with pytest.raises(InputError, match="impossibly far"):
        opened(edf([], slots=[tal(999_999_999_999, "")], record_s=0))
