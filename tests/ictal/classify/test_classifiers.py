from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KernelDensity

from ictal.balance import Balancing, ClassWeights, NoBalancing, Smote, Undersampling
from ictal.classify import Calibration, Classifier, Search, SupportVectors
from ictal.classify.estimators import NormalClassifier, ParzenClassifier
from ictal.classify.model import Learner
from ictal.progress import silent
from tests.support.cases import examples

CLASSIFIERS, BALANCINGS = (get_args(get_args(union)[0]) for union in (Classifier, Balancing))


def fitted(kind, balancing, data):
    classifier = kind(trees=10) if "trees" in kind.model_fields else kind()
    return Learner.prepare(data, classifier, balancing, seed=0).fit(classifier.candidates()[0])


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_every_classifier_learns_with_every_balancing(kind):
    unseen = examples(columns=8, seed=1)
    for balancing in BALANCINGS:
        model = fitted(kind, balancing(), examples(columns=8, ictal_share=0.2))
        assert roc_auc_score(unseen.ictal, model.score(unseen.values)) > 0.8


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_flat_huge_or_scarce_training_windows_still_give_finite_scores(kind):
    usual = examples(rows=30, columns=8)
    for data in (
        replace(usual, values=np.zeros_like(usual.values)),
        replace(usual, values=usual.values * np.float32(1e34)),
        replace(usual, values=np.tile(usual.ictal[:, None], 8).astype(np.float32)),
        usual.rows(np.array([0, 27, 28, 29])),
        usual.rows(np.array([0, 29])),
    ):
        for balancing in BALANCINGS:
            assert np.isfinite(fitted(kind, balancing(), data).margin(usual.values)).all()


def test_balancing_evens_out_the_classes():
    data = examples(rows=100, ictal_share=0.1)

    def counts(balancing):
        balanced = balancing.apply(data.values, data.ictal, 0)
        return np.bincount(balanced.ictal, balanced.weights).tolist()

    assert counts(NoBalancing()) == [90, 10]
    assert counts(ClassWeights()) == pytest.approx([50, 50])
    assert counts(Undersampling()) == [10, 10]
    assert counts(Undersampling(ratio=3)) == [30, 10]
    assert counts(Smote()) == [90, 90]


def test_the_density_classifiers_agree_with_scikit_learn():
    data = examples(rows=4_000, columns=8)
    values, unseen = data.values.astype(float), examples(rows=20, columns=8, seed=1).values
    theirs = QuadraticDiscriminantAnalysis().fit(values, data.ictal).decision_function(unseen)
    ours = NormalClassifier(0).fit(values, data.ictal).decision_function(unseen)
    assert ours == pytest.approx(theirs, abs=0.01)
    parzen = ParzenClassifier().fit(values, data.ictal)
    ictal, other = (
        KernelDensity(bandwidth=parzen.bandwidth_).fit(values[side]).score_samples(unseen)
        for side in (data.ictal, ~data.ictal)
    )
    assert parzen.decision_function(unseen) == pytest.approx(ictal - other, abs=1e-3)


def test_calibration_gives_the_chance_of_a_seizure_were_both_classes_as_common():
    data = examples(rows=20_000, ictal_share=0.1)
    margins, places = data.values[:, 2].astype(float), np.array([0.0, 1, 2])
    expected = 1 / (1 + np.exp(2 - 2 * places))
    assert Calibration.fit(margins, data.ictal)(places) == pytest.approx(expected, abs=0.02)
    assert Calibration.fit(-margins, data.ictal).slope > 0


@pytest.mark.parametrize("measure", ["auc", "balanced-accuracy"])
def test_the_search_picks_a_bent_boundary_for_a_ring(measure):
    data = examples(columns=2, informative=())
    ring = replace(data, ictal=np.hypot(*data.values.T) > 1.2)
    classifier = SupportVectors(kernel=("linear", "gaussian"), cost=(1,), gamma=(1,))
    best, notices = Search(measure=measure).best_setting(ring, classifier, NoBalancing(), 0, silent)
    assert (best["kernel"], notices) == ("gaussian", [])


def test_a_bounded_search_says_how():
    search = Search(max_candidates=3, max_windows=60)
    _, notices = search.best_setting(examples(), SupportVectors(), NoBalancing(), 0, silent)
    assert "3 of the grid's 20 settings" in notices[0]
    assert "at most 60 training windows" in notices[1]
