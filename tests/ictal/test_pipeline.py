import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from ictal.errors import InputError
from ictal.methods import METHODS
from ictal.pipeline import SeizureDetector
from ictal.synthetic import synthetic_eeg
from tests.support.cases import CHANNELS, CHEAP, quick

NAMES = ("FP1-F7", "F7-P7", "P7-O1")


def epochs(seconds, patients=3):
    """Six epochs a patient, the last three in a seizure; their labels; their patients."""
    seizure = [(3 * seconds, 6 * seconds)]
    signals = (
        synthetic_eeg(6 * seconds, seizure, n_channels=3, patient=p) for p in range(patients)
    )
    samples = np.concatenate([np.split(each, 6, axis=1) for each in signals])
    return samples, np.tile(["rest"] * 3 + ["seizure"] * 3, patients), np.repeat(range(patients), 6)


def detector(method):
    settings = {name: value for name, value in quick(method).items() if name != "method"}
    names = CHANNELS if method == "channel-network" else NAMES  # It takes standard pairs only.
    return SeizureDetector(method, channels=names, settings=settings)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_a_classifier_whose_epochs_do_not_affect_each_other(method):
    samples, labels, patients = epochs(30 if method == "volatility" else 12)
    fitted = detector(method).fit(samples[:12], labels[:12], patients[:12])
    chances = copy.deepcopy(fitted).predict_proba(samples[12:])
    assert fitted.predict_proba(samples[:11:-1])[::-1] == pytest.approx(chances, abs=1e-9)
    if method != "volatility":  # It looks for a change, and an epoch holds none.
        assert chances[3:, 1].min() > chances[:3, 1].max()


def test_a_pipeline_is_searched_across_patients():
    samples, labels, patients = epochs(4, patients=4)
    pipeline = make_pipeline(FunctionTransformer(lambda volts: 1e6 * volts), detector("boosted"))
    grid = {"seizuredetector__channels": [None, NAMES]}
    search = GridSearchCV(pipeline, grid, cv=GroupKFold(2), scoring="roc_auc", error_score="raise")
    assert search.fit(samples / 1e6, labels, groups=patients).best_score_ > 0.9
    assert (search.predict(samples / 1e6) == labels).mean() > 0.9


def test_groups_may_mix_numbers_and_text_but_none_may_be_missing():
    samples, labels, patients = epochs(6)
    estimator = SeizureDetector("training-builder", settings=CHEAP)
    mixed = np.array([0, "1", 2], dtype=object)[patients]
    expected = estimator.fit(samples, labels, patients).predict_proba(samples)
    assert (estimator.fit(samples, labels, mixed).predict_proba(samples) == expected).all()
    for missing in (None, np.nan, pd.NA):
        with pytest.raises(InputError, match="Some of the groups are missing"):
            estimator.fit(samples, labels, [missing, *mixed[1:]])


def test_epochs_that_cannot_be_used_are_refused():
    samples, labels, _ = epochs(4, patients=1)
    for estimator, given, classes, reason in (
        (detector("boosted"), samples, labels[:3], "one label"),
        (detector("boosted"), samples[..., :512], labels, "hold no window of 4 s"),
        (detector("boosted"), samples[:, :2], labels, "3 different names"),
        (detector("boosted"), samples * np.nan, labels, "not finite"),
        (SeizureDetector("filter-bank"), samples, labels, "takes F7-P7"),
    ):
        with pytest.raises(InputError, match=reason):
            estimator.fit(given, classes)
