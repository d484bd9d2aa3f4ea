"""Trends of made-up signals, against values worked out by hand."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import open_recording
from ictal.signal import TrendStream, compute_trends
from ictal.signal.hemispheres import find_hemispheres
from ictal.signal.trend_files import read_trends, write_trends
from ictal.signal.trend_rows import blank_rows
from ictal.sources import ArraySource, Segment
from ictal.write import write_source

LEFT, RIGHT = LONGITUDINAL_BIPOLAR[:8], LONGITUDINAL_BIPOLAR[8:16]
RATE = 256


def sine(hertz, amplitude, seconds=80, rate=RATE):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def noise(seconds, channels=16, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, seconds * RATE))


def sides(left, right):
    return dict.fromkeys(LEFT, left) | dict.fromkeys(RIGHT, right)


@pytest.fixture
def write(tmp_path):
    def written(signals, rate=RATE, segments=None):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.edf"
        write_source(path, ArraySource(list(signals.values()), rate, list(signals), segments))
        return path

    return written


@pytest.fixture
def table(write):
    return lambda *given, **named: (
        compute_trends(write(*given, **named)).to_frame().set_index("end_s")
    )


@pytest.mark.parametrize("rate", [95, 200, 256, 1000])
def test_sines_give_their_amplitude_power_and_asymmetry_at_any_rate(table, rate):
    last = table(sides(sine(7, 30, 30, rate) + 500, sine(5, 10, 30, rate)), rate).loc[30]
    assert [last.aeeg_low_left_uv, last.aeeg_high_left_uv] == pytest.approx([60, 60], rel=0.02)
    assert [last.aeeg_low_right_uv, last.aeeg_high_right_uv] == pytest.approx([20, 20], rel=0.02)
    assert last.asymmetry == pytest.approx((10 - 30) / (10 + 30), abs=0.002)
    assert last.suppression_left == last.suppression_right == 0
    for side, hertz, amplitude in (("left", 7, 30), ("right", 5, 10)):
        density = 10 ** (last.filter(like=f"power_{side}") / 10)
        assert density.idxmax() == f"power_{side}_{hertz}hz_db"
        assert density.sum() * 0.5 == pytest.approx(amplitude**2 / 2, rel=0.01)
        assert last[f"rhythmicity_{side}_hz"] == hertz


def test_slow_waves_and_mains_stay_out_of_the_aeeg_and_the_asymmetry(table):
    plain = sine(8, 10)
    last = table(sides(plain + sine(0.5, 60) + sine(50, 60), plain + sine(60, 60))).iloc[-1]
    assert [last.aeeg_high_left_uv, last.aeeg_high_right_uv] == pytest.approx([20, 20], abs=0.6)
    assert last.asymmetry == pytest.approx(0, abs=0.005)


def test_bursts_set_the_upper_margin_and_pauses_the_lower_one_and_the_suppression(table):
    moment = np.arange(80 * RATE) / RATE
    long_pauses = sine(8, 1) * np.where(moment % 10 < 3, 40, 1)
    brief_pauses = sine(8, 1) * np.where(moment % 1 < 0.625, 40, 1)
    last = table(sides(long_pauses, brief_pauses)).iloc[-1]
    assert last.aeeg_high_left_uv == pytest.approx(80, rel=0.05)
    assert last.aeeg_low_left_uv == pytest.approx(2, rel=0.05)
    assert last.suppression_left == pytest.approx(0.7, abs=0.02)
    assert last.suppression_right == 0


def test_suppression_is_the_share_of_the_last_minute_under_three_microvolts(table):
    fading = np.concatenate([sine(8, 3.5, 60), sine(8, 2.5, 80)])
    found = table(sides(fading, sine(1, 20, 140)))
    shares = found.suppression_left.loc[[60, 72, 90, 120, 140]]
    assert shares.tolist() == pytest.approx([0, 0.2, 0.5, 1, 1], abs=0.005)
    assert (found.suppression_right == 0).all()


def test_only_a_narrow_and_sustained_peak_is_rhythmic(table):
    background = noise(80)
    background[:8, 20 * RATE : 50 * RATE] += sine(4, 20, 30)
    background[8:, 31 * RATE : 33 * RATE] += sine(4, 60, 2)
    found = table(dict(zip(LEFT + RIGHT, background, strict=True)))
    # 200 µV² in a Hann window's 0.375 Hz, over noise of 400 µV² in 128 Hz: 22.3 dB. The troughs
    # are the least of six noisy bins, up to 3 dB under that.
    assert found.rhythmicity_left_db.loc[32:50].between(21.3, 25.3).all()
    assert (found.rhythmicity_left_hz.loc[32:50] == 4).all()
    assert found.rhythmicity_left_db.loc[56:].max() < 5
    assert found.rhythmicity_right_db.max() < 5


def test_a_side_is_the_mean_of_its_pairs_and_only_matching_pairs_are_compared(table):
    signals = {"F7-T7": sine(7, 10), "C3-P3": sine(7, 40), "F8-T8": sine(7, 30)}
    last = table(signals).iloc[-1]
    assert last.aeeg_high_left_uv == pytest.approx((20 + 80) / 2, rel=0.02)
    assert last.asymmetry == pytest.approx((30 - 10) / (30 + 10), abs=0.002)


def test_referential_and_bipolar_recordings_agree(table):
    names = sorted({name for pair in LEFT + RIGHT for name in pair.split("-")})
    electrodes = dict(zip(names, noise(30), strict=True))
    pairs = {pair: np.subtract(*map(electrodes.get, pair.split("-"))) for pair in LEFT + RIGHT}
    older = {"T7": "T3", "P7": "T5", "T8": "T4", "P8": "T6"}
    referential = {f"EEG {older.get(name, name)}-REF": one for name, one in electrodes.items()}
    ours, theirs = (table(one).filter(regex="aeeg|asym|power") for one in (referential, pairs))
    pd.testing.assert_frame_equal(ours, theirs, atol=0.05)


@pytest.mark.parametrize(
    ("labels", "left", "right"),
    [
        ("Fp1 Fp2 C3 C4 T3 T4 O1 O2 Cz", "FP1-T7 T7-O1 FP1-C3 C3-O1", "FP2-T8 T8-O2 FP2-C4 C4-O2"),
        ("C3-P3 C4-P4 ECG", "C3-P3", "C4-P4"),
        ("C3-T3 C4-T4", "C3-T7", "C4-T8"),
        ("C3-Cz", "C3-CZ", ""),
        ("C3 C4", "C3", "C4"),
    ],
)
def test_reduced_montages_use_what_they_have_and_say_so(labels, left, right):
    found = find_hemispheres(labels.split())
    assert (found.left, found.right) == (tuple(left.split()), tuple(right.split()))
    assert found.left[0] in found.warnings[0]


def test_a_gap_and_a_missing_side_are_blank_and_nothing_crosses_the_gap(write):
    signal = np.concatenate([sine(7, 50, 20), sine(7, 1, 20)])
    segments = [Segment(0, 20 * RATE), Segment(101, 20 * RATE)]
    trends = compute_trends(write(dict.fromkeys(LEFT, signal), segments=segments))
    found = trends.to_frame().set_index("end_s")
    assert found.index.tolist() == list(range(2, 121, 2))
    assert found.loc[22:102].isna().all(axis=None)
    assert found.filter(regex="right|asymmetry").isna().all(axis=None)
    assert found.aeeg_high_left_uv.loc[104:].between(1.9, 2.3).all()
    assert (found.suppression_left.loc[104:] == 1).all()
    assert "right side" in trends.warnings[0]


def test_a_flat_signal_is_suppressed_with_a_warning_and_has_no_asymmetry(write):
    trends = compute_trends(write(sides(np.full(20 * RATE, 7.0), np.zeros(20 * RATE))))
    assert (trends.rows["suppression"] == 1).all()
    assert np.isnan(trends.rows["asymmetry"]).all()
    assert "disconnected electrode" in trends.warnings[0]


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    """Loud and quiet by turns, with a gap, at a rate that gives steps of unequal length."""
    random = np.random.default_rng(1)
    samples = noise(100, 4) * random.choice([0.02, 1], (4, 160)).repeat(160, axis=1)
    path = tmp_path_factory.mktemp("trends") / "uneven.edf"
    segments = [Segment(0, 70 * 173), Segment(75, 77 * 173)]
    names = ["F7-T7", "C3-P3", "F8-T8", "C4-P4"]
    write_source(path, ArraySource(samples[:, : 147 * 173], 173, names, segments))
    return open_recording(path), compute_trends(path)


@settings(max_examples=8)
@given(chunk_s=st.floats(0.1, 80))
def test_trends_do_not_depend_on_the_chunk_size(uneven, chunk_s):
    recording, whole = uneven
    assert 0.1 < np.nanmean(whole.rows["suppression"]) < 0.9
    chunked = compute_trends(recording, chunk_s=chunk_s)
    pd.testing.assert_frame_equal(chunked.to_frame(), whole.to_frame(), check_exact=True)


@pytest.mark.parametrize(
    ("signals", "rate", "cause"),
    [
        ({"LA1": sine(7, 9), "LA2": sine(7, 9)}, RATE, "need scalp electrodes"),
        ({"C3-P3": sine(7, 9, 20, 40)}, 40, "this EEG has 40"),
        ({"C3-P3": sine(7, 9, 1)}, RATE, "at least 2 s"),
    ],
)
def test_what_can_have_no_trends_is_refused_with_its_cause(
    write, ictalab, tmp_path, signals, rate, cause
):
    outcome = ictalab("trends", write(signals, rate), "--out", tmp_path / "trends.csv")
    assert outcome.status == 2
    assert cause in outcome.err
    assert not (tmp_path / "trends.csv").exists()


def test_the_command_writes_the_librarys_table(uneven, ictalab, tmp_path):
    recording, whole = uneven
    outcome = ictalab("trends", recording.source.path, "--out", tmp_path / "trends.csv")
    assert outcome.status == 0
    assert "rest on F7-T7, C3-P3" in outcome.err
    written = pd.read_csv(tmp_path / "trends.csv", na_values=[""], keep_default_na=False)
    pd.testing.assert_frame_equal(written, whole.to_frame(), check_dtype=False, atol=6e-4)


def stored(measured):
    write_trends(file := io.BytesIO(), measured)
    return file


def test_stored_trends_give_the_steps_back(uneven):
    recording, whole = uneven
    found = read_trends(stored(TrendStream(recording, chunk_s=14).measured()), 61, 100, 2)
    assert (found.start_s, found.column_s) == (60, 2)
    rows = whole.rows[30:50]
    np.testing.assert_array_equal(found.columns["aeeg_low_uv"], rows["aeeg_low_uv"])
    decibels = np.where(found.columns["power_db"], found.columns["power_db"] / 2 - 40, np.nan)
    np.testing.assert_allclose(decibels, rows["power_db"], atol=0.2501)


def test_coarser_levels_average_what_is_known_and_keep_brief_peaks():
    rows = blank_rows(3)
    rows["suppression"] = [[0], [0.3], [0.6]]
    rows["aeeg_high_uv"] = [[10], [90], [10]]
    rows["power_db"][:, 0, 0] = [0, 10, 20]
    file = stored([(1, rows), (5 * 1024 + 1022, rows)])
    for least_s, column_s, known in ((3, 8, [0, 1535, 1536]), (9999, 2048, [0, 5, 6])):
        found = read_trends(file, 0, 13_000, least_s)
        assert found.column_s == column_s
        columns = found.columns
        assert np.flatnonzero(np.isfinite(columns["suppression"][:, 0])).tolist() == known
        assert columns["suppression"][known, 0] == pytest.approx([0.3, 0.15, 0.6])
        assert columns["aeeg_high_uv"][known, 0].tolist() == [90, 90, 10]
        # The mean of 1, 10 and 100 µV²/Hz is 15.7 dB.
        assert columns["power_db"][0, :, 0].tolist() == [2 * (15.5 + 40), 0]


def test_trends_of_a_later_format_are_refused():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("trends.json", '{"version": 2}')
    with pytest.raises(InputError, match="newer version"):
        read_trends(file, 0, 10, 10)
