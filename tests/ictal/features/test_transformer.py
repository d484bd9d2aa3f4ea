import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ictal.errors import InputError
from ictal.features.transformer import WindowFeatures
from tests.support.feature_signals import EVERY_CODE, noise, table_of


@pytest.mark.parametrize("family", ["butterworth", "fft"])
def test_each_row_is_what_extraction_gives_for_that_window_alone(family):
    windows = noise(5, 3, 400)
    chosen = {"features": EVERY_CODE, "bands": ("raw", "B13"), "references": ("zero", "other")}
    transformer = WindowFeatures(200, focus=["CH2"], options={"filter": family}, **chosen)
    for window, row in zip(windows, transformer.fit_transform(windows), strict=True):
        table = table_of(window, 200, ["CH2"], length_s=2, filter=family, **chosen)
        np.testing.assert_array_equal(row, table.values[0])
    assert tuple(transformer.get_feature_names_out()) == table.columns


def test_a_grid_search_over_bands_finds_the_one_that_holds_the_rhythm():
    windows, classes = noise(60, 2, 256), np.arange(60) % 2
    windows[classes == 1] += 6 * np.sin(2 * np.pi * 38 * np.arange(256) / 256)
    pipeline = make_pipeline(
        WindowFeatures(features=["BP"]), StandardScaler(), LogisticRegression()
    )
    grid = {"windowfeatures__bands": [["B08"], ["B30"], ["B70"]]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(windows, classes)
    assert search.best_params_ == {"windowfeatures__bands": ["B30"]}
    assert search.best_score_ > 0.9


def test_a_clone_keeps_the_parameters_and_forgets_the_fit():
    windows = noise(3, 256)
    fitted = WindowFeatures(128, features=["SM5"], channels=["Cz"]).fit(windows)
    copy = clone(fitted)
    assert copy.get_params() == fitted.get_params()
    with pytest.raises(NotFittedError):
        copy.transform(windows)
    frame = copy.set_output(transform="pandas").fit_transform(windows.tolist())
    assert frame["Cz|raw|SM5"].to_numpy() == pytest.approx(windows.mean(axis=1))


def test_whole_signal_statistics_come_from_the_training_windows_alone():
    training, later = noise(20, 256), noise(4, 256, seed=1) + 90
    found = WindowFeatures(features=["FB2"]).fit(training).transform(later)
    expected = (later.mean(axis=1) - training.mean()) / training.std()
    assert found[:, 0] == pytest.approx(expected, rel=1e-4)


def test_many_windows_keep_their_order_across_batches():
    windows = noise(1500, 4, 256)
    found = WindowFeatures(features=["SM2"]).fit_transform(windows)
    np.testing.assert_allclose(found, windows.var(axis=2, ddof=1), rtol=1e-6)


@pytest.mark.parametrize(
    ("chosen", "windows", "message"),
    [
        ({}, np.zeros(256), "must be real numbers shaped"),
        ({}, np.zeros((0, 256)), "must be real numbers shaped"),
        ({}, [[0, 1, np.nan, 3]], "Channel CH1 holds samples that are not finite"),
        ({"channels": ["A"]}, np.zeros((1, 2, 64)), "1 different names were given for 2"),
        ({"features": ["DB1"], "references": ["previous"]}, np.zeros((1, 64)), "no 'previous'"),
        ({"rate_hz": 100, "bands": ["B70"]}, np.zeros((1, 64)), "past the Nyquist"),
        ({"rate_hz": 0}, np.zeros((1, 64)), "must be above 0 Hz"),
        ({"options": {"length_s": 1}}, np.zeros((1, 64)), "length_s cannot be set"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(chosen, windows, message):
    with pytest.raises(InputError, match=message):
        WindowFeatures(**chosen).fit_transform(windows)


def test_windows_of_another_shape_than_the_training_ones_are_refused():
    with pytest.raises(InputError, match=r"shaped \(2, 64\), but those fitted to were \(1, 64\)"):
        WindowFeatures().fit(noise(3, 64)).transform(noise(3, 2, 64))
