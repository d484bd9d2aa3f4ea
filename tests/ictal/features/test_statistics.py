import numpy as np
import pytest

from ictal.errors import InputError
from ictal.features import FILTER_BANK, FeatureSettings, SignalStatistics, extract
from ictal.sources import ArraySource
from tests.support.feature_signals import noise, table_of

SETTINGS = FeatureSettings(length_s=1, bands=("raw",), features=FILTER_BANK)


def finished(training, samples, settings=SETTINGS):
    learnt, table = (extract(ArraySource(x, 256), settings) for x in (training, samples))
    statistics = SignalStatistics.learn(learnt.columns, np.array_split(learnt.values, 3))
    stored = SignalStatistics.model_validate_json(statistics.model_dump_json())
    names, values = stored.finish(settings, table.columns, table.values)
    return {name.split("|")[2]: column for name, column in zip(names, values.T, strict=True)}


def bins_of(windows):
    departures = windows - windows.mean(axis=1, keepdims=True)
    return (np.sign(departures) * np.round(3 * np.log2(1 + np.abs(departures)))).astype(int) + 32


@pytest.mark.parametrize("offset", [0, 1e4])
def test_learnt_features_follow_their_formulas_with_the_training_signals_statistics(offset):
    training, samples = noise(256 * 40) + offset, 2 * noise(256 * 8, seed=1) + offset
    found, windows = finished(training, samples), samples.reshape(8, 256)
    z = (windows - training.mean()) / training.std()
    shares = np.bincount(bins_of(training.reshape(40, 256)).ravel(), minlength=65) / training.size
    p = shares[bins_of(windows)]
    assert set(found) == set(FILTER_BANK)
    assert found["FB2"] == pytest.approx(z.mean(axis=1), abs=1e-4)
    assert found["FB4"] == pytest.approx(p.mean(axis=1), rel=1e-5)
    assert found["FB8"] == pytest.approx(p.sum(axis=1), rel=1e-5)
    entropy = (p * np.log10(np.where(p > 0, p, 1) ** 2)).mean(axis=1)
    assert found["FB17"] == pytest.approx(entropy, rel=1e-5)
    # These two are rebuilt from the bins, so they are close rather than exact.
    assert found["FB6"] == pytest.approx(np.abs(z).sum(axis=1), rel=0.01)
    assert found["FB15"] == pytest.approx((z * np.log10(z**2)).mean(axis=1), abs=0.02)


def test_a_flat_training_signal_leaves_the_learnt_features_finite():
    found = finished(np.full(1024, 7.0), np.r_[np.full(256, 7.0), noise(512)])
    assert np.isfinite(list(found.values())).all()
    assert [found[code][0] for code in ("FB2", "FB4", "FB6", "FB15")] == [0, 1, 0, 0]


def test_thirty_filters_17_features_and_four_transforms_give_2040_columns():
    families = ("butterworth", "chebyshev", "elliptic")
    settings = FeatureSettings(
        length_s=1,
        bands=[f"{12.5 * n}-{12.5 * (n + 1)}:{family}:2" for n in range(10) for family in families],
        features=FILTER_BANK,
        transforms=("linear", "log", "exp", "tanh"),
    )
    table = extract(ArraySource(noise(1024), 256), settings)
    statistics = SignalStatistics.learn(table.columns, table.values)
    names, values = statistics.finish(settings, table.columns, table.values)
    assert len(set(names)) == values.shape[1] == 2040
    assert np.isfinite(values).all()


def test_transforms_match_values_worked_out_by_hand():
    transforms = ("linear", "log", "exp", "tanh")
    table = table_of(np.full(256, -4.0), length_s=1, features=("FB1",), transforms=transforms)
    assert table.columns == tuple(f"CH1|raw|FB1{t}" for t in ("", ":log", ":exp", ":tanh"))
    assert table.values[0] == pytest.approx([-4, 2.7725887, 7.3890561, 0.9640276])


def test_statistics_need_a_training_window_of_the_same_signal():
    table = extract(ArraySource(noise(512), 256), SETTINGS)
    with pytest.raises(InputError, match="no window to learn"):
        SignalStatistics.learn(table.columns, table.values[:0])
    with pytest.raises(InputError, match=r"No statistics were learnt for CH1\|raw"):
        SignalStatistics(signals={}).finish(SETTINGS, table.columns, table.values)
