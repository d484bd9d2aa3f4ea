import numpy as np
import pytest
import pywt
from dtaidistance import dtw
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ictal.errors import InputError
from ictal.features import (
    CATALOGUE,
    TRAINING_BUILDER,
    WAVELET_BANDS,
    FeatureSettings,
    fit_ggd,
    open_channels,
    parse_column,
    wavelet_bands,
)
from ictal.read import open_recording
from tests.support import feature_references as references
from tests.support.feature_signals import EVERY_CODE, noise, one_window, table_of

SINGLE_CODES = tuple(c for c in EVERY_CODE if not (CATALOGUE[c].pooled or CATALOGUE[c].outputs))


def assert_matches_references(samples, rate, length_s, shift_s, rows=(1, -1), codes=SINGLE_CODES):
    table = table_of(
        samples,
        rate,
        focus=["CH1"],
        length_s=length_s,
        shift_s=shift_s,
        features=codes,
        references=("previous", "zero", "other"),
    )

    def window(channel, row):
        return samples[channel, round(table.start_s[row] * rate) : round(table.end_s[row] * rate)]

    for row in rows:
        expected = {}
        for own, other in ((0, 1), (1, 0)):
            x, head = window(own, row), f"CH{own + 1}|raw"
            expected |= {f"{head}|{c}": v for c, v in references.univariate(x, rate).items()}
            for name, y in {
                "previous": window(own, row - 1),
                "zero": np.zeros_like(x),
                f"other:CH{other + 1}": window(other, row),
            }.items():
                values = references.bivariate(x, y, rate)
                expected |= {f"{head}|{code}|{name}": value for code, value in values.items()}
        found = dict(zip(table.columns, table.values[row].tolist(), strict=True))
        assert found == pytest.approx({c: expected[c] for c in found}, rel=2e-5, abs=1e-6)


def test_the_catalogue_starts_with_the_training_builders_26_features():
    assert tuple(CATALOGUE)[:26] == TRAINING_BUILDER
    assert sum(CATALOGUE[code].bivariate for code in TRAINING_BUILDER) == 8


@pytest.mark.parametrize(
    ("rate", "length_s", "shift_s"),
    [
        (256, 5, 1),
        (256, 2, 0.75),
        (173.61, 3, 0.7),
        (100, 1, 2.5),
        (64, 1, 1 / 64),
        (50, 0.9, 0.04),
    ],
)
def test_every_feature_matches_its_reference(rate, length_s, shift_s):
    assert_matches_references(noise(2, int(rate * 12)), rate, length_s, shift_s)


def test_every_feature_matches_its_reference_on_a_real_seizure(real_data):
    recording = open_recording(real_data / "chbmit/chb01/chb01_03_02986-03036.edf")
    source = open_channels(recording, FeatureSettings(channels=("FP1-F7", "T8-P8")))
    assert_matches_references(source.read(0, 0, 256 * 30), 256, 5, 1, rows=(2, 20))


def test_clipping_leaves_every_feature_right():
    assert_matches_references(np.clip(noise(2, 2048), -20, 25), 256, 2, 1)


@pytest.mark.parametrize("offset", [1e5, -1e9])
def test_a_huge_offset_costs_no_digits(offset):
    # Near-constant samples have a flat likelihood, and PyWavelets' own details feel the offset.
    codes = tuple(code for code in SINGLE_CODES if code not in ("GG1", "GG2", "GG3", "EB2"))
    with np.errstate(all="ignore"):
        assert_matches_references(noise(2, 2048) + offset, 256, 2, 0.5, codes=codes)


def test_a_huge_offset_reaches_only_the_wavelet_approximation():
    x, offset = noise(512), 1e9
    approximation, *details = pywt.wavedec(x, "db4")
    coefficients = np.concatenate([approximation + offset * 2 ** (len(details) / 2), *details])
    assert one_window(x + offset, "EB2") == pytest.approx(np.log2(coefficients**2).sum(), rel=1e-5)
    plain, moved = (table_of(x + o, length_s=2, features=("WG1", "WG2")) for o in (0, offset))
    np.testing.assert_allclose(moved.values[:, 2:], plain.values[:, 2:], rtol=1e-4)
    assert one_window(x + offset, "GG1") == pytest.approx(offset * 20 ** (1 / 20), rel=1e-5)


@pytest.mark.parametrize("shift", [1, 62, 63, 64, 200, 499, 500])
def test_edit_distances_from_the_previous_window_are_exact_at_any_lag(shift):
    samples = np.round(noise(2, 2000) / 25)
    assert_matches_references(samples, 250, 2, shift / 250, codes=("DB3", "DB4"))


@pytest.mark.parametrize("length", [4, 5, 7, 13, 63, 64, 65, 127])
def test_very_short_windows_match_the_references(length):
    codes = tuple(code for code in SINGLE_CODES if not code.startswith("GG"))
    assert_matches_references(noise(2, 400), 256, length / 256, 3 / 256, codes=codes)


def test_signals_with_millions_of_levels_match_the_references():
    codes = ("EB1", "MC1", "MC2", "MC3", "DB3", "DB4", "FB3", "FB10", "FB12")
    assert_matches_references(np.round(noise(2, 1024)) * 1e5, 256, 1, 1, codes=codes)


@pytest.mark.parametrize("level", [0.0, 0.1, -812.3, 1e9])
def test_a_flat_window_gives_the_documented_values(level):
    table = table_of(np.full(768, level), length_s=2, features=EVERY_CODE, references=("previous",))
    assert np.isfinite(table.values).all()
    n, symbol = 512, round(level)
    documented = {
        "0": 0,
        "1": 1,
        "n": n,
        "fs": 256,
        "x": level,
        "|x|": abs(level),
        "x²": level**2,
        "n |x|": n * abs(level),
        "H(y)": 0,
        "its symbol": symbol,
        "2 log₂ n / n": 2 * 9 / n,
        "(x fs)²": (level * 256) ** 2,
        "1 / fs²": 256**-2,
        "0 against an equal reference": 0,
        "n against an equal reference": n,
    }
    checked = 0
    for name, values in zip(table.columns, table.values.T, strict=True):
        flat = CATALOGUE[parse_column(name).code].flat
        if flat in documented:
            assert values == pytest.approx(documented[flat], rel=1e-6), name
            checked += 1
    assert checked >= 40
    assert table.column("CH1|raw|GG2")[0] == (20 if level else 2)


@pytest.mark.parametrize("family", ["butterworth", "chebyshev", "elliptic", "fft"])
def test_a_channel_that_goes_dead_becomes_flat_in_every_band(family):
    samples = np.r_[noise(1024), np.full(256 * 40, 77.7)]
    table = table_of(samples, length_s=1, bands=("B08", "B70"), filter=family, features=EVERY_CODE)
    assert np.isfinite(table.values).all()
    for code in ("SM1", "SM3", "HP2", "EB1", "SEN", "PF", "SE2"):
        assert table.column(f"CH1|B08|{code}")[-1] == 0, code


@given(
    st.lists(st.sampled_from([0, 0, 1e-30, 1, -1, 0.5, 800, -1e12, 1e30]), min_size=4, max_size=40)
)
def test_any_finite_signal_gives_finite_features(values):
    transforms = ("linear", "log", "exp", "tanh")
    table = table_of(
        values, length_s=4 / 256, shift_s=1 / 256, features=EVERY_CODE, transforms=transforms
    )
    assert len(table) == len(values) - 3
    assert np.isfinite(table.values).all()


@pytest.mark.parametrize(
    ("bits", "upper", "lower"),
    [("0001101001000101", 9, 6), ("1001111011000010", 11, 6), ("0" * 16, 2, 2)],
)
def test_lempel_ziv_counts_match_the_published_examples(bits, upper, lower):
    x = np.array([int(bit) for bit in bits], dtype=float)
    assert references.history_counts(x) == [upper, lower]
    assert [one_window(x, code) * 16 / 4 for code in ("CB1", "CB2", "CB3")] == [lower, upper, lower]


@given(
    st.lists(
        st.tuples(st.text("01", min_size=1, max_size=9), st.integers(1, 40)), min_size=4, max_size=8
    )
)
def test_lempel_ziv_counts_are_right_for_long_repeats(runs):
    x = np.array([int(bit) for text, times in runs for bit in text * times], dtype=float)
    scaling = np.log2(len(x)) / len(x)
    expected = [
        references.history_counts(x > x.mean())[1],
        *references.history_counts(x > np.median(x)),
    ]
    assert [round(one_window(x, code) / scaling) for code in ("CB1", "CB2", "CB3")] == expected


def test_lempel_ziv_counts_are_right_in_a_long_window():
    x = noise(9000)
    found = [round(one_window(x, code) * 9000 / np.log2(9000)) for code in ("CB2", "CB3")]
    assert found == references.history_counts(x > np.median(x))


@given(st.integers(4, 200), st.floats(0.01, 1), st.integers(0, 99))
def test_warping_matches_dtaidistance_for_any_band(length, share, seed):
    x, y = noise(2, length, seed=seed)
    expected = dtw.distance_fast(x, y, window=max(int(length * share + 1e-9), 1), use_pruning=False)
    assert one_window(x, "DB2", y, warping_band=share) == pytest.approx(expected, rel=1e-5)


@given(st.integers(4, 300), st.sampled_from([0.3, 1, 20, 100]), st.integers(0, 99))
def test_symbol_features_follow_the_step(length, step, seed):
    x, y = noise(2, length, seed=seed)
    expected = references.bivariate(x / step, y / step, 256)
    for code in ("DB3", "DB4", "MC1"):
        assert one_window(x, code, y, symbol_uv=step) == pytest.approx(expected[code], abs=1e-5)


@given(st.integers(20, 300), st.integers(1, 5), st.floats(0.05, 2), st.integers(0, 99))
def test_sample_entropy_follows_its_length_and_tolerance(length, m, r, seed):
    x = np.round(noise(length, seed=seed) / 4)
    found = one_window(x, "SEN", template_length=m, template_tolerance=r)
    assert found == pytest.approx(references.sample_entropy(x, m, r), rel=1e-6)


def test_a_sine_has_its_own_period_and_frequency():
    x = 50 * np.cos(2 * np.pi * 8 * np.arange(1280) / 256)
    assert one_window(x, "PF") == one_window(x, "MF") == 8
    assert one_window(x, "SE3") == pytest.approx(1 / 8, rel=0.02)
    assert one_window(x, "SE2") == pytest.approx(1 / 8, rel=0.05)
    assert one_window(x, "BP") == pytest.approx(50**2 / 2)


def test_cross_correlation_finds_a_delayed_copy_only_within_the_largest_lag():
    x = np.random.default_rng(0).normal(size=1480)
    assert one_window(x[:1280], "MC4", x[100:1380]) > 0.9
    assert one_window(x[:1280], "MC4", x[200:]) < 0.15
    assert one_window(x[:1280], "MC4", x[200:], max_lag_s=1) > 0.8


@pytest.mark.parametrize("shape", [0.3, 0.7, 1, 2, 5])
def test_the_gaussian_fit_recovers_known_parameters_and_agrees_with_scipy(shape):
    samples = stats.gennorm.rvs(shape, scale=12, size=20_000, random_state=1)
    scale, fitted = fit_ggd(samples)
    assert fitted == pytest.approx(shape, rel=0.05)
    assert scale == pytest.approx(12, rel=0.15)
    by_scipy, _, scale_by_scipy = stats.gennorm.fit(samples[:2000], floc=0)
    assert fit_ggd(samples[:2000]) == pytest.approx((scale_by_scipy, by_scipy), rel=2e-3)


@pytest.mark.parametrize("samples", [[], [1.0, np.nan]])
def test_the_gaussian_fit_refuses_what_it_cannot_fit(samples):
    with pytest.raises(InputError, match="at least one sample, and all finite"):
        fit_ggd(samples)


def test_pooled_fits_take_all_channels_wavelet_coefficients():
    samples = noise(3, 1024)
    table = table_of(samples, length_s=2, shift_s=0.5, features=("WG1", "WG2", "WG3"))
    window = samples[:, 256:768]
    assert len(table.columns) == 15
    for band, coefficients in zip(
        WAVELET_BANDS, pywt.wavedec(window, "db4", level=5), strict=False
    ):
        assert wavelet_bands(window, 256)[band] == pytest.approx(coefficients.ravel(), abs=1e-9)
        found = [table.column(f"pooled|{band}|WG{number}")[2] for number in (1, 2, 3)]
        assert found == pytest.approx(references.ggd(coefficients.ravel()), rel=1e-4)


@pytest.mark.parametrize("rate", [128, 256, 500])
def test_a_rhythm_lands_in_its_wavelet_band_at_any_rate(rate):
    for band, hz in zip(WAVELET_BANDS, (2, 6, 12, 24, 48), strict=True):
        bands = wavelet_bands(np.sin(2 * np.pi * hz * np.arange(8 * rate) / rate), rate)
        assert max(bands, key=lambda name: np.sum(bands[name] ** 2)) == band
