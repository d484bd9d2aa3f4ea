import tracemalloc

import numpy as np
import pytest
from scipy import signal

from ictal.errors import InputError
from ictal.read import open_recording
from ictal.viewing import Spectrogram, compute_spectrogram
from tests.support.edf import Endless, Sig, edf, opened, recorded

NOISE = np.random.default_rng(0).normal(0, 50, (2, 20 * 128)).round(1)


def test_the_spectrogram_is_scipys_averaged_over_channels():
    ours = compute_spectrogram(opened(recorded(NOISE, ["C3", "C4"], 128)))
    hz, times, power = signal.spectrogram(NOISE, 128, "hann", 256, 256 - 32)
    assert (ours.step_hz, ours.decibels.shape[1]) == (hz[1], 60)
    columns = np.rint(times / ours.column_s).astype(int)
    expected = 10 * np.log10(power.mean(axis=0)[1:61].T)
    np.testing.assert_allclose(ours.decibels[columns], expected, atol=1e-3)


def test_a_gap_stays_blank_also_when_stored():
    recording = opened(recorded(NOISE, ["C3", "C4"], 128, onsets=[*range(10), *range(30, 40)]))
    made = compute_spectrogram(recording)
    stored = Spectrogram.from_json(made.to_json())
    np.testing.assert_allclose(stored.decibels, made.decibels, atol=0.02)
    assert np.isnan(stored.decibels[40:120]).all()
    assert np.isfinite(stored.decibels[124:156]).all()
    with pytest.raises(InputError, match="newer version"):
        Spectrogram.from_json(made.to_json().replace(b'"version": 1', b'"version": 2'))


def test_a_week_fits_in_two_thousand_columns_and_bounded_memory():
    week = open_recording(Endless([Sig("C3", 32)], 7 * 86_400))
    tracemalloc.start()
    try:
        made = compute_spectrogram(week)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(made.decibels) == 2000
    assert np.isfinite(made.decibels).all()
    assert peak < 50e6 < week.n_samples(0) * 8


def test_a_recording_without_eeg_has_no_spectrogram():
    with pytest.raises(InputError, match="no EEG"):
        compute_spectrogram(opened(edf([Sig("ECG")])))
