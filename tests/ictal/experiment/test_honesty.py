"""On labels that have nothing to do with the signal, a high AUC is never without its mark."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ictal.datasets.duplicates import mark_duplicates
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.models import train_model
from ictal.scores.windows import pool
from tests.support.cases import write_case

PEOPLE, SECONDS, RATE_HZ = 32, 8, 64
CHANNELS = ("C3", "C4", "O1", "O2")
# A classifier that can memorise, on features that show the gain.
MEMORISING = {
    "features": {
        "features": ["LL"],
        "bands": ["raw"],
        "transforms": ["log"],
        "length_s": 2,
        "shift_s": 2,
    },
    "classifier": {"kind": "knn", "neighbours": [3]},
    "selection": "none",
    "search": {"folds": 2, "calibration_folds": 2},
    "alarm": {"threshold": 0.5, "smoothing_s": 0, "min_duration_s": 0},
}
SHARED = {"models": "one-for-all", "max_folds": 2}
LEAKING = [
    {"kind": "leave-recording-out", "models": "one-for-all", "max_folds": 4},
    {"kind": "chronological", **SHARED},
    {"kind": "holdout", "holdout": [f"p{person}_1" for person in range(PEOPLE)]},
]
HONEST = [
    {"kind": "leave-patient-out", "max_folds": 2},
    {"kind": "leave-site-out"},
    {"kind": "holdout", "holdout": ["site0"]},
]
HIGH = 0.8  # Chance is 0.5, with a deviation of 0.1 over this many people.


def noise(folder, seed, marks, copies=False):
    """Two recordings a person, at that person's gains. A copy has another patient and site."""
    random, cases = np.random.default_rng(seed), []
    for person in range(PEOPLE):
        gains = np.exp(random.uniform(1, 6, (len(CHANNELS), 1)))
        for number in range(2):
            if not (copies and number):
                samples = gains * random.standard_normal((len(CHANNELS), SECONDS * RATE_HZ))
            name, site = (f"q{person}", person + 1) if copies and number else (f"p{person}", person)
            if not copies or not number or person % 4:
                case = write_case(
                    folder, name, number, samples, marks[person], rate_hz=RATE_HZ, labels=CHANNELS
                )
                cases.append(replace(case, study=f"site{site % 2}", open=cache(case.open)))
    return cases


def by_person(seed):
    ictal = np.random.default_rng(seed).permutation(PEOPLE) % 2
    return [[(0, SECONDS)] if each else [] for each in ictal]


def run(cases, protocol):
    evaluation = evaluate(cases, ExperimentSpec.of(**MEMORISING, protocol=protocol))
    return evaluation, roc_auc_score(*pool(evaluation.predictions))


@pytest.mark.parametrize("seed", [0, 1])
def test_recognising_the_person_pays_only_under_the_optimistic_mark(tmp_path, seed):
    cases = mark_duplicates(noise(tmp_path, seed, by_person(seed)))
    for protocol in HONEST:
        evaluation, auc = run(cases, protocol)
        assert (auc < HIGH, evaluation.optimistic) == (True, None), protocol
    for protocol in [*LEAKING, {"kind": "as-published", **SHARED}][seed::2]:
        evaluation, auc = run(cases, protocol)
        assert (auc > HIGH, bool(evaluation.optimistic)) == (True, True), protocol


def test_such_a_figure_stays_off_a_models_card(tmp_path):
    cases = mark_duplicates(noise(tmp_path, 0, by_person(0))[:16])
    spec = ExperimentSpec.of(**MEMORISING, protocol=LEAKING[1])
    model, notices = train_model(cases, spec, evaluation=evaluate(cases, spec))
    assert (model.card.figures, "was optimistic" in notices[-1]) == (None, True)


def test_copies_under_other_names_do_not_pay(tmp_path):
    cases = noise(tmp_path, 2, by_person(2), copies=True)
    unnoticed = [replace(case, duplicates=frozenset()) for case in cases]
    assert run(unnoticed, HONEST[1])[1] > HIGH
    for protocol in (HONEST[0], HONEST[1], LEAKING[0]):
        evaluation, auc = run(cases, protocol)
        assert (auc < HIGH, evaluation.optimistic) == (True, None), protocol
        assert "p1_0.edf (site1) shares samples with q1_1.edf (site0)." in evaluation.notices[0]


@pytest.mark.parametrize("kind", ["leave-recording-out", "chronological"])
def test_patients_own_models_gain_nothing_from_how_often_each_has_seizures(tmp_path, kind):
    marks = [[(0, 6)] if person % 2 else [(2, 4)] for person in range(PEOPLE)]
    evaluation, auc = run(noise(tmp_path, 3, marks)[:24], {"kind": kind, "models": "per-patient"})
    assert (auc < 0.7, evaluation.optimistic) == (True, None)
    assert "a patient's own model" in evaluation.question
