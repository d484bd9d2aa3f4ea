import json

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from ictal.features import FILTER_BANK, TRAINING_BUILDER, parse_column
from tests.support import feature_references as references
from tests.support.feature_signals import noise


def write(path, seconds=20, record_s=1, unit="uV", **rates):
    """A file from another library. Returns each signal as that library reads it back, in µV."""
    scale = {"uV": 1, "mV": 1000}[unit]
    signals = [
        edfio.EdfSignal(
            noise(round(seconds * rate), seed=seed) / scale,
            rate,
            label=label,
            physical_dimension=unit,
        )
        for seed, (label, rate) in enumerate(rates.items())
    ]
    edfio.Edf(signals, data_record_duration=record_s).write(path)
    return {each.label: each.data * scale for each in edfio.read_edf(path).signals}


@pytest.fixture
def features(ictalab, tmp_path):
    """Run the command, and read its table."""

    def call(file, options, name="out.parquet"):
        outcome = ictalab("features", file, *options.split(), "--out", tmp_path / name)
        assert outcome.status == 0, outcome.err
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        return read(tmp_path / name), outcome

    return call


@pytest.mark.parametrize(
    ("rate", "record_s", "unit", "name"),
    [(256, 1, "uV", "out.csv"), (500, 1, "mV", "out.parquet"), (173.6, 5, "uV", "out.csv")],
)
def test_every_column_matches_a_reference_on_another_librarys_reading(
    features, tmp_path, rate, record_s, unit, name
):
    stored = write(tmp_path / "a.edf", record_s=record_s, unit=unit, F7=rate, T7=rate)
    options = "--length 2.5 --shift 1.25 --bands raw,B21 --channels F7-T7 --features all"
    table, _ = features(tmp_path / "a.edf", f"{options} --reference previous,zero", name)
    raw = stored["F7"] - stored["T7"]
    sections = signal.butter(4, (21, 30), "bandpass", fs=rate, output="sos")
    expected = {"start_s": 17.5, "end_s": 20}
    for band, samples in (("raw", raw), ("B21", signal.sosfilt(sections, raw))):
        x = samples[-round(2.5 * rate) :]
        expected |= {f"F7-T7|{band}|{c}": v for c, v in references.univariate(x, rate).items()}
        earlier = samples[-round(3.75 * rate) : -round(1.25 * rate)]
        for reference, y in (("previous", earlier), ("zero", 0 * x)):
            values = references.bivariate(x, y, rate)
            expected |= {f"F7-T7|{band}|{c}|{reference}": v for c, v in values.items()}
    found = {c: value for c, value in table.iloc[-1].items() if not c.startswith("pooled")}
    assert len(table) == 15
    assert list(table)[:2] == ["start_s", "end_s"]
    assert found == pytest.approx(expected, rel=2e-5, abs=1e-6)


def test_real_eeg_gives_antropys_values(features, real_data):
    import antropy  # It compiles as it loads, which only the process with this test should await.

    path = min(real_data.glob("healthy/*/*.edf"))
    options = "--length 4 --shift 40 --bands raw --channels Fp1 --features HP1,HP2,SEN,CB1,CB3"
    table, _ = features(path, options)
    stored = next(each for each in edfio.read_edf(path).signals if "Fp1" in each.label)
    assert len(table) == 5
    for start_s, _, *found in table.to_numpy():
        x = stored.data[round(500 * start_s) :][:2000].copy()
        counts = [antropy.lziv_complexity(x > m, normalize=True) for m in (x.mean(), np.median(x))]
        expected = [*antropy.hjorth_params(x), antropy.sample_entropy(x), *counts]
        assert found == pytest.approx(expected, rel=1e-5)


def test_windows_of_a_file_with_gaps_lie_on_the_clock_and_in_no_gap(features, real_data):
    path = real_data / "formats/edfplusD_with_gaps.edf"
    table, _ = features(path, "--length 1 --shift 0.5 --bands raw --channels ramp --features SM2")
    gaps = json.loads((path.parent / "expected.json").read_text())[path.name]["expected"]["gaps"]
    ramp = edfio.read_edf(path).get_signal("ramp").data
    for start_s, end_s, variance in table.to_numpy():
        assert all(end_s <= begins or ends <= start_s for begins, ends in gaps)
        stored_s = start_s - sum(ends - begins for begins, ends in gaps if ends <= start_s)
        assert variance == pytest.approx(ramp[round(200 * stored_s) :][:200].var(ddof=1))
    assert table["start_s"].max() >= gaps[-1][1]


def test_the_whole_training_builder_is_the_same_on_any_number_of_workers(features, real_data):
    path = real_data / "chbmit/chb01/chb01_03_02986-03036.edf"
    options = (
        "--channels FP1-F7,F7-T7,T7-P7,FP2-F8,F8-T8,T8-P8 --features training-builder "
        "--reference previous,zero,other --focus F8,T8 --json --workers"
    )
    (one, outcome), (three, _) = (features(path, f"{options} {count}") for count in (1, 3))
    assert one.equals(three)
    assert {parse_column(name).code for name in one.columns[2:]} == set(TRAINING_BUILDER)
    assert [json.loads(outcome.out)[key] for key in ("rows", "columns")] == [46, 2088]


def test_features_that_use_the_whole_recording_say_so(features, tmp_path):
    stored = write(tmp_path / "a.edf", F7=256)["F7"]
    table, outcome = features(tmp_path / "a.edf", "--length 1 --bands raw --features filter-bank")
    assert {parse_column(name).code for name in table.columns[2:]} == set(FILTER_BANK)
    means = (stored.reshape(20, 256).mean(axis=1) - stored.mean()) / stored.std()
    assert table["F7|raw|FB2"].to_numpy() == pytest.approx(means, abs=1e-5)
    assert "not causal" in outcome.err


def test_all_leaves_out_what_the_rate_cannot_give_and_says_so(features, tmp_path):
    write(tmp_path / "a.edf", F7=64)
    table, outcome = features(tmp_path / "a.edf", "--bands raw --channels all --features all")
    assert {parse_column(name).code for name in table.columns[2:]} > set(TRAINING_BUILDER)
    assert "WG1, WG2, WG3: left out" in outcome.err


def test_a_slower_channel_keeps_its_own_rate_alone_and_is_named_otherwise(features, tmp_path):
    stored = write(tmp_path / "a.edf", F7=256, T7=100)
    alone, outcome = features(tmp_path / "a.edf", "--bands raw --channels T7 --features LL")
    assert alone["T7|raw|LL"][0] == pytest.approx(np.abs(np.diff(stored["T7"][:500])).mean())
    assert "resampled" not in outcome.err
    assert "T7 (100 Hz): resampled to 256 Hz" in features(tmp_path / "a.edf", "--bands B08")[1].err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--length 0", "Window length L (s) should be greater than 0"),
        ("--shift 0", "Window shift S (s) should be greater than 0"),
        ("--shift soon", "'--shift': 'soon' is not a valid"),
        ("--bands raw,100-140", "Band 100-140 (up to 140 Hz) is past the Nyquist frequency, 128"),
        ("--bands B40 --channels F7,O2", "is past the Nyquist frequency, 50 Hz"),
        ("--length 21", "No window of 21 s fits in a.edf"),
        ("--channels F7-CZ", "lacks the electrode CZ"),
        ("--features SM1,XX", "Unknown feature 'XX'"),
        ("--features MC1 --reference other", "no chosen channel is in the focus"),
        ("--out t.xlsx", "must end in .csv or .parquet"),
        ("--out absent/t.csv", "cannot be written"),
        ("--out a.edf", "--out is the recording itself"),
    ],
)
def test_bad_input_gets_one_clear_line_and_leaves_no_file(
    ictalab, tmp_path, monkeypatch, options, message
):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.edf", F7=256, T7=256, O2=100)
    outcome = ictalab("features", "a.edf", "--channels", "F7", "--out", "t.csv", *options.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.edf"]
