import math

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import open_recording
from ictal.viewing import DisplayFilters, lay_out, pages, read_page
from tests.support.edf import Endless, Sig, edf, opened, recorded

RATE = 256
USUAL = DisplayFilters(high_pass_hz=0.5, low_pass_hz=70, notch_hz=50)
NOISE = np.random.default_rng(0).normal(0, 50, (2, 60 * RATE)).round(1)


def page(recording, start_s, seconds, montage="as-recorded", **options):
    rows = lay_out(recording.labels, montage).rows
    return read_page(recording, rows, start_s, seconds, **options)


def values(traces):
    return np.array([trace.runs[0].values for trace in traces])


def test_a_page_of_a_real_seizure_has_the_microvolts_that_mne_reads(real_data):
    path = real_data / "chbmit/chb01/chb01_03_02986-03036.edf"
    traces = page(open_recording(path), 10, 10, "bipolar")
    raw = mne.io.read_raw_edf(path, verbose="error")
    names = [name if name in raw.ch_names else f"{name}-0" for name in LONGITUDINAL_BIPOLAR]
    assert tuple(trace.row.name for trace in traces) == LONGITUDINAL_BIPOLAR
    assert {(t.runs[0].start_s, t.runs[0].step_s) for t in traces} == {(10, 1 / RATE)}
    expected = raw.get_data(names, 10 * RATE, 20 * RATE, units="uV")
    np.testing.assert_allclose(values(traces), expected, atol=1e-3)


def test_filters_equal_scipys_run_both_ways_over_the_whole_recording():
    drifting = NOISE + np.linspace(1000, 2000, NOISE.shape[1]).round(1)
    ratio = math.sqrt(2) - 1

    def corner(hz, factor):
        return math.atan(math.tan(math.pi * hz / RATE) * factor) * RATE / math.pi

    sections = np.vstack(
        [
            signal.butter(1, corner(0.5, ratio**0.5), "high", fs=RATE, output="sos"),
            signal.butter(2, corner(70, ratio**-0.25), fs=RATE, output="sos"),
            signal.tf2sos(*signal.iirnotch(50, 25, fs=RATE)),
        ]
    )
    expected = signal.sosfiltfilt(sections, drifting)[:, 20 * RATE : 30 * RATE]
    shown = page(opened(recorded(drifting, ["C3", "C4"])), 20, 10, filters=USUAL)
    np.testing.assert_allclose(values(shown), expected, atol=0.1)


@pytest.mark.parametrize(("hz", "gain"), [(0.5, 0.707), (10, 1), (50, 0), (70, 0.707)])
def test_filters_are_three_decibels_down_where_they_say(hz, gain):
    wave = 100 * np.cos(2 * np.pi * hz * np.arange(30 * RATE) / RATE)
    shown = values(page(opened(recorded([wave], ["C3"])), 10, 10, filters=USUAL))
    np.testing.assert_allclose(shown[0], gain * wave[: 10 * RATE], atol=0.6)


@given(st.integers(0, 60 * RATE - 1), st.integers(20, 1500), st.sampled_from([-3000, 3000]))
def test_zooming_out_keeps_a_spike_of_one_sample_in_its_column(position, columns, height):
    samples = NOISE[:1].copy()
    samples[0, position] = height
    (run,) = page(opened(recorded(samples, ["C3"])), 0, 60, columns=columns)[0].runs
    assert (run.is_envelope, len(run.values)) == (True, 2 * columns)
    found = np.abs(run.values).argmax()
    assert run.values[found] == height
    assert abs(run.start_s + found // 2 * run.step_s - position / RATE) <= run.step_s / 2 + 1e-6


@pytest.mark.parametrize("columns", [333, 4000])
def test_a_page_is_the_same_when_it_is_read_in_blocks(monkeypatch, columns):
    recording = opened(recorded(NOISE, ["C3", "C4"]))
    whole = values(page(recording, 3.3, 50, filters=USUAL, columns=columns))
    monkeypatch.setattr(pages, "_BLOCK_SAMPLES", 3000)
    in_blocks = values(page(recording, 3.3, 50, filters=USUAL, columns=columns))
    np.testing.assert_allclose(in_blocks, whole, atol=0.05)


def test_nothing_is_drawn_in_a_gap_or_filtered_across_it():
    step = np.repeat([0, 1000], 2 * RATE)
    recording = opened(recorded([step], ["C3"], onsets=[0, 1, 7, 8]))
    (trace,) = page(recording, 1, 10, filters=USUAL)
    assert [(run.start_s, len(run.values)) for run in trace.runs] == [(1, RATE), (7, 2 * RATE)]
    assert max(np.abs(run.values).max() for run in trace.runs) < 1e-6
    assert page(recording, 3, 2)[0].runs == []


def test_other_signals_keep_their_rate_and_only_voltages_are_filtered():
    signals = [
        Sig("SpO2", 1, "%", digital=np.full(4, 970)),
        Sig("C3", 256),
        Sig("ECG", 128, "mV", digital=np.full(512, 10)),
    ]
    eeg, oxygen, heart = page(opened(edf(signals)), 1.2, 0.5, filters=USUAL)
    assert (eeg.rate_hz, oxygen.rate_hz, heart.rate_hz) == (256, 1, 128)
    assert (oxygen.is_voltage, oxygen.runs[0].values.tolist()) == (False, [97])
    assert np.abs(heart.runs[0].values).max() < 1e-6
    assert USUAL.beyond(128) == ["70 Hz low-pass"]


def test_a_page_of_a_week_fetches_its_own_records_and_the_margins_once():
    week = Endless([Sig("C3", 256), Sig("ECG", 128), Sig("SpO2", 1, "%")], 7 * 86_400)
    recording = open_recording(week)
    for filters, records in ((None, 10), (USUAL, 18)):
        week.fetched = 0
        page(recording, 500_000, 10, filters=filters)
        assert week.fetched == records * 2 * 385


@pytest.mark.parametrize(
    ("start_s", "seconds", "filters", "cause"),
    [
        (-1, 10, {}, "start within"),
        (math.nan, 10, {}, "start within"),
        (0, 601, {}, "600 s"),
        (0, 10, {"high_pass_hz": 0.001}, "at least 0.05"),
        (0, 10, {"high_pass_hz": 20, "low_pass_hz": 15}, "above the high-pass"),
    ],
)
def test_an_impossible_page_is_refused_with_its_cause(start_s, seconds, filters, cause):
    with pytest.raises(InputError, match=cause):
        page(opened(edf()), start_s, seconds, filters=DisplayFilters(**filters))
