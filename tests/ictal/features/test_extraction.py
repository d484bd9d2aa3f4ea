"""How the work is cut up changes nothing, and no row knows the future or its place in a file."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from ictal.errors import InputError
from ictal.features import (
    TRAINING_BUILDER,
    FeatureSettings,
    FeatureTable,
    LiveExtractor,
    Stretch,
    extract,
    extract_stretch,
    open_channels,
    parse_column,
    plan_stretches,
    stream_tables,
)
from ictal.read import open_recording
from ictal.sources import ArraySource, Segment
from tests.support.feature_signals import EVERY_CODE, assert_same_table, noise, table_of

FOCUS = frozenset({"CH1"})
NAMES = ("CH1", "CH2")
EVERYTHING = {"features": EVERY_CODE, "references": ("previous", "zero", "other")}
CASES = {
    "overlapping": (256, {"length_s": 1, "shift_s": 0.25, "bands": ("raw", "B13", "delta")}),
    "fractional": (173.61, {"length_s": 0.9, "shift_s": 0.7, "bands": ("0-30:elliptic",)}),
    "apart": (256, {"length_s": 0.5, "shift_s": 1.5, "bands": ("B70",), "filter": "chebyshev"}),
    "masked": (200, {"length_s": 1, "bands": ("B08",), "filter": "fft", "notch_hz": 50}),
    "resampled": (500, {"length_s": 1, "bands": ("raw", "B21"), "rate_hz": 256}),
    "brief": (100, {"length_s": 0.1, "shift_s": 0.6, "bands": ("raw",), "rate_hz": 128}),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    rate, chosen = CASES[request.param]
    samples, settings = noise(2, int(40 * rate)), FeatureSettings(**EVERYTHING, **chosen)
    source = ArraySource(samples, rate)
    return samples, source, settings, extract(source, settings, focus=FOCUS)


@pytest.mark.parametrize("rows", [1, 7, 33])
def test_any_chunk_size_gives_the_same_bits(case, rows):
    _, source, settings, whole = case
    firsts = range(0, len(whole), rows)[:12]
    stretches = [Stretch(0, first, min(first + rows, len(whole))) for first in firsts]
    parts = [extract_stretch(source, settings, stretch, focus=FOCUS) for stretch in stretches]
    assert_same_table(FeatureTable.concatenate(parts), whole, slice(stretches[-1].stop))


def test_planned_stretches_add_up_to_the_whole(case):
    _, source, settings, whole = case
    stretches = plan_stretches(source, settings, focus=FOCUS, seconds=1e-4)
    assert len(stretches) > 1
    assert sum(map(len, stretches)) == len(whole)
    last = extract_stretch(source, settings, stretches[-1], focus=FOCUS)
    assert_same_table(last, whole, slice(stretches[-1].first, None))


def test_any_number_of_workers_gives_the_same_bits_in_order():
    segments = [Segment(100.0 * number, 1024 + 50 * number) for number in range(12)]
    source = ArraySource(noise(2, sum(s.n_samples for s in segments)), 256, segments=segments)
    settings = FeatureSettings(length_s=1, bands=("raw", "B21"), **EVERYTHING)
    whole, fractions = extract(source, settings, focus=FOCUS), []
    for workers in (2, 5):
        assert_same_table(extract(source, settings, focus=FOCUS, workers=workers), whole)
    tables = stream_tables(
        source, settings, focus=FOCUS, workers=2, progress=lambda done, _: fractions.append(done)
    )
    assert_same_table(FeatureTable.concatenate(list(tables)), whole)
    assert fractions == sorted(set(fractions))
    assert (len(fractions), fractions[-1]) == (12, 1)


@pytest.mark.parametrize("row", [0, 1, 17])
def test_no_feature_changes_when_later_samples_do(case, row):
    samples, source, settings, whole = case
    changed = samples[:, : int((whole.end_s[row] + 3) * source.rate_hz)].copy()
    changed[:, int(np.ceil(whole.end_s[row] * source.rate_hz - 1e-6)) :] *= -300
    after = extract(ArraySource(changed, source.rate_hz), settings, focus=FOCUS)
    np.testing.assert_array_equal(after.values[: row + 1], whole.values[: row + 1])
    assert (after.values[row + 1] != whole.values[row + 1]).any()


def test_no_window_or_filter_crosses_a_gap(case):
    samples, source, settings, whole = case
    before, scrap = 1e4 + 50 * noise(2, 777, seed=1), noise(2, 3, seed=2)
    segments = [Segment(0, 777), Segment(20, 3), Segment(64, samples.shape[1])]
    gappy = ArraySource(np.hstack([before, scrap, samples]), source.rate_hz, segments=segments)
    table = extract(gappy, settings, focus=FOCUS)
    np.testing.assert_array_equal(table.values[-len(whole) :], whole.values)
    assert table.start_s[-len(whole) :] == pytest.approx(64 + whole.start_s)
    assert table.end_s[: -len(whole)].max() <= 777 / source.rate_hz


def test_live_rows_equal_the_whole_signals_as_soon_as_each_window_is_complete(case):
    samples, source, settings, whole = case
    live = LiveExtractor(settings, NAMES, source.rate_hz, focus=FOCUS)
    sizes = np.random.default_rng(0).choice([0, 1, 2, 31, 256, 1500], 200)
    parts, arrived = [], 0
    for piece in np.split(samples, sizes.cumsum(), axis=1):
        parts.append(live.push(piece))
        arrived += piece.shape[1]
        assert sum(map(len, parts)) == np.sum(whole.end_s <= arrived / source.rate_hz + 1e-9)
    assert live.columns == whole.columns
    assert_same_table(FeatureTable.concatenate(parts), whole)


@given(st.lists(st.integers(0, 9000), max_size=12))
def test_live_rows_do_not_depend_on_where_the_signal_is_cut(cuts):
    samples = noise(2, 9000)
    settings = FeatureSettings(channels=("CH2",), features=("SM1", "DB1"), bands=("B08", "B70"))
    live = LiveExtractor(settings, NAMES, 256)
    parts = [live.push(piece) for piece in np.split(samples, sorted(cuts), axis=1)]
    assert_same_table(FeatureTable.concatenate(parts), extract(ArraySource(samples, 256), settings))


def test_a_live_gap_starts_afresh_and_refused_samples_change_nothing():
    samples, settings = noise(2, 4000), FeatureSettings()
    live = LiveExtractor(settings, NAMES, 256, start_s=3)
    parts = [live.push(samples[:, :1700])]
    live.restart(60.5)
    with pytest.raises(InputError, match="CH2 holds samples that are not finite"):
        live.push([[1.0], [np.nan]])
    with pytest.raises(InputError, match=r"shaped \(2 channels, samples\), not \(4000, 2\)"):
        live.push(samples.T)
    parts.append(live.push(samples[:, 1700:]))
    source = ArraySource(samples, 256, segments=[Segment(3, 1700), Segment(60.5, 2300)])
    assert_same_table(FeatureTable.concatenate(parts), extract(source, settings))


def test_a_live_extractor_forgets_what_it_no_longer_needs(traced_bytes):
    live, minute = LiveExtractor(FeatureSettings(), NAMES, 256), noise(2, 256 * 60)
    live.push(minute)
    before = traced_bytes()
    for _ in range(40):
        live.push(minute)
    assert traced_bytes() - before < 3 * minute.nbytes


def test_a_files_first_window_cannot_be_told_from_one_with_a_real_past(real_data):
    settings = FeatureSettings(
        length_s=2,
        channels=("FP1-F7", "T8-P8", "C3-P3"),
        bands=("delta", "B08", "B30", "B70"),
        features=(*TRAINING_BUILDER, "BP", "LL"),
        references=("previous",),
    )
    opening, settled = [], []
    for path in sorted(real_data.glob("chbmit/*/*.edf"))[::2]:
        samples = open_channels(open_recording(path), settings).read(0, 0, 9 * 256)
        # A drifting amplifier's offset is what a filter started from rest would ring with.
        for rows, seen in ((settled, samples), (opening, samples[:, 7 * 256 :])):
            table = extract(ArraySource(seen + 500, 256, settings.channels), settings)
            rows.append(table.values[-1].reshape(3, -1))
    values = np.concatenate([*opening, *settled])
    is_opening = np.arange(len(values)) < len(values) / 2
    telling = {
        parse_column(name)[1:3]: auc
        for name, column in zip(table.columns, values.T, strict=False)
        if abs((auc := roc_auc_score(is_opening, column)) - 0.5) > 0.08
    }
    assert telling == {}


@pytest.mark.parametrize("phase", [0, 1, 2])
def test_a_steady_rhythm_has_its_full_amplitude_from_the_first_sample(phase):
    rhythm = 100 * np.sin(2 * np.pi * 10 * np.arange(2560) / 256 + phase) + noise(2560) / 100
    table = table_of(rhythm, length_s=1, bands=("B08",), features=("RMS",))
    assert table.values[0] == pytest.approx(table.values[-1], rel=0.01)


def test_a_signal_shorter_than_a_window_gives_columns_and_no_rows():
    source, settings = ArraySource(noise(2, 1279), 256), FeatureSettings()
    (streamed,) = stream_tables(source, settings)
    assert extract(source, settings).values.shape == streamed.values.shape == (0, 108)


def test_missing_samples_are_refused_by_channel():
    samples = noise(2, 2000)
    samples[1, 700] = np.inf
    with pytest.raises(InputError, match="Channel CH2 holds samples that are not finite"):
        table_of(samples)


def test_a_stretch_outside_the_recording_is_refused():
    with pytest.raises(InputError, match="does not lie in the recording"):
        extract_stretch(ArraySource(noise(1, 2048), 256), FeatureSettings(), Stretch(0, 2, 5))
