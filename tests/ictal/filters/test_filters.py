import numpy as np
import pytest
from scipy import signal

from ictal.errors import InputError
from ictal.filters import BANDS, Band, parse_band
from tests.support.feature_signals import noise, table_of

DESIGNS = {
    "butterworth": signal.butter,
    "chebyshev": lambda order, *rest, **named: signal.cheby1(order, 1, *rest, **named),
    "elliptic": lambda order, *rest, **named: signal.ellip(order, 1, 40, *rest, **named),
}


def assert_filtered_like(expected, samples, rate, first_row, **settings):
    """By each second's mean and line length, which follow the phase as well as the gain."""
    table = table_of(samples, rate, length_s=1, features=("SM5", "LL"), **settings)
    windows = expected.reshape(-1, rate)
    wanted = np.c_[windows.mean(axis=1), np.abs(np.diff(windows)).mean(axis=1)]
    np.testing.assert_allclose(table.values[first_row:], wanted[first_row:], 1e-5, 1e-6)


def sine(hz, seconds=20, rate=256):
    return 100 * np.sin(2 * np.pi * hz * np.arange(seconds * rate) / rate)


@pytest.mark.parametrize("family", DESIGNS)
@pytest.mark.parametrize("band", BANDS)
def test_every_band_and_family_equals_one_long_run_of_scipys_filter(band, family):
    samples = noise(256 * 600) + 300
    sections = DESIGNS[family](4, BANDS[band], "bandpass", fs=256, output="sos")
    expected = signal.sosfilt(sections, samples)
    assert_filtered_like(expected, samples, 256, 120, bands=(band,), filter=family)


@pytest.mark.parametrize(
    ("band", "family", "order", "edges", "kind"),
    [
        ("0-12.5:2", "butterworth", 2, 12.5, "lowpass"),
        ("0-40:chebyshev:3", "chebyshev", 3, 40, "lowpass"),
        ("70-250:elliptic", "elliptic", 4, 70, "highpass"),
        ("1-45:8", "butterworth", 8, (1, 45), "bandpass"),
    ],
)
def test_a_band_may_be_open_ended_and_name_its_own_filter(band, family, order, edges, kind):
    samples = noise(500 * 60) + 300
    expected = signal.sosfilt(DESIGNS[family](order, edges, kind, fs=500, output="sos"), samples)
    assert_filtered_like(expected, samples, 500, 30, bands=(band,))


def test_the_fft_mask_keeps_exactly_the_bands_frequencies_edges_included():
    inside = sine(8) + sine(12)
    samples = inside + sine(7) + sine(13) + 500
    assert_filtered_like(inside, samples, 256, 0, bands=("B08",), filter="fft")
    assert_filtered_like(sine(7) + 500, samples, 256, 0, bands=("0-7:fft",))


@pytest.mark.parametrize("mains", [50, 60])
def test_the_notch_removes_the_mains_and_little_else(mains):
    table = table_of(sine(10) + 5 * sine(mains), features=("BP",), notch_hz=mains)
    assert table.values[3:] == pytest.approx(100**2 / 2, rel=0.002)


@pytest.mark.parametrize("band", ["delta", "B08", "B70"])
def test_an_offset_does_not_ring_at_the_start(band):
    plain, shifted = (table_of(noise(2560) + offset, bands=(band,)) for offset in (0, 1e6))
    np.testing.assert_allclose(shifted.values, plain.values, 1e-4, 1e-5)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        (" RAW", Band("raw")),
        ("b08", Band("B08", (8, 12))),
        (".5 – 40.0 Hz", Band("0.5-40", (0.5, 40))),
        ("Beta:elliptic:2", Band("beta:elliptic:2", (12, 25), "elliptic", 2)),
    ],
)
def test_bands_are_read_as_people_type_them(text, band):
    assert parse_band(text) == band


@pytest.mark.parametrize(
    "text", ["", "gamma", "8", "-1-4", "8-8", "8-12:bessel", "8-12:9", "raw:2"]
)
def test_other_text_is_refused_with_the_text(text):
    with pytest.raises(InputError, match=repr(text)):
        parse_band(text)
