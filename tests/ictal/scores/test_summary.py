import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictal.scores import operating_points, paired_difference, summarise
from ictal.scores.uncertainty import interval_of, poisson_interval, resample_people
from tests.support.predictions import evaluation_of, noisy, scored


def by_scikit_learn(parts):
    ictal = np.concatenate([part.ictal for part in parts])
    score = np.concatenate([part.score for part in parts])
    called = np.concatenate([part.score >= part.rule.threshold for part in parts])
    counts = metrics.confusion_matrix(ictal, called).ravel()
    return dict(zip(("tn", "fp", "fn", "tp"), counts, strict=True)) | {
        "auc": metrics.roc_auc_score(ictal, score),
        "average_precision": metrics.average_precision_score(ictal, score),
        "sensitivity": metrics.recall_score(ictal, called),
        "specificity": metrics.recall_score(ictal, called, pos_label=False),
        "precision": metrics.precision_score(ictal, called),
        "f1": metrics.f1_score(ictal, called),
        "accuracy": metrics.accuracy_score(ictal, called),
    }


def by_timescoring(part):
    samples = round(part.span_s)
    marked = Annotation(list(part.seizures), 1, samples)
    return EventScoring(marked, Annotation([alarm[:2] for alarm in part.alarms()], 1, samples))


def picked(figures, names):
    return {name: figures[name] for name in names}


def test_window_figures_equal_scikit_learns_pooled_per_patient_and_per_fold():
    evaluation = noisy()
    summary, parts = summarise(evaluation), evaluation.predictions
    for figures, own in [
        (summary, parts),
        (summary["patients"]["p1"], parts[2:4]),
        (summary["folds"][3], parts[6:]),
        (summary["bands"]["theta"], [replace(part, score=part.score**2) for part in parts]),
    ]:
        expected = by_scikit_learn(own)
        assert picked(figures["window"], expected) == pytest.approx(expected)


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_a_recordings_event_figures_equal_timescorings(seed):
    part = noisy(seed, patients=1, duration=3000).predictions[0]
    part = replace(part, seizures=(*part.seizures, (1000, 1700), (1750, 1760)))
    expected = by_timescoring(part)
    event = summarise(evaluation_of(part))["event"]
    assert list(picked(event, ["sensitivity", "precision", "f1"]).values()) == pytest.approx(
        [expected.sensitivity, expected.precision, expected.f1]
    )
    assert event["false_alarms"] == expected.fp
    assert event["false_alarms_per_day"] == pytest.approx(expected.fpRate)


def test_event_counts_are_summed_for_each_patient_and_then_averaged():
    event = summarise(
        evaluation_of(
            scored(patient="a", seizures=[(100, 120)], high=[(105, 120), (400, 405)]),
            scored(patient="a", key="a/2", seizures=[(100, 120), (400, 420)]),
            scored(patient="b", seizures=[(100, 120)], high=[(105, 120)]),
            scored(patient="c", stretches=((0, 300), (900, 1200))),
        )
    )["event"]
    assert event["sensitivity"] == pytest.approx((1 / 3 + 1) / 2)
    assert event["pooled"]["sensitivity"] == 2 / 4
    assert event["false_alarms_per_day"] == pytest.approx((72 + 0 + 0) / 3)
    assert event["hours"] == pytest.approx(4 * 600 / 3600)
    assert "40.0 minutes" in event["note"]


def test_a_day_of_eeg_is_enough_for_a_daily_rate():
    event = summarise(evaluation_of(scored(stretches=((0, 86400),))))["event"]
    assert event["note"] is None
    assert event["false_alarms_interval"] == pytest.approx([0, 3.6889], abs=1e-4)


def test_the_poisson_interval_is_exact_where_patients_have_equal_hours():
    exact = [stats.chi2.ppf(0.025, 14) / 2 / 4, stats.chi2.ppf(0.975, 16) / 2 / 4]
    assert poisson_interval([7], [4]) == pytest.approx(exact)
    assert poisson_interval([2, 5], [2, 2]) == pytest.approx(exact)


def test_the_bootstrap_agrees_with_refitting_scikit_learn_on_each_draw(monkeypatch):
    monkeypatch.setattr("ictal.scores.uncertainty.DRAWS", 40)
    evaluation = noisy(patients=6, duration=300)
    pairs = [evaluation.predictions[n : n + 2] for n in range(0, 12, 2)]
    draws = [
        by_scikit_learn([p for pair, n in zip(pairs, row, strict=True) for p in pair * int(n)])
        for row in resample_people(list("abcdef"))
    ]
    intervals = summarise(evaluation)["window"]["intervals"]
    for name in ("auc", "average_precision", "sensitivity", "f1"):
        expected = np.quantile([draw[name] for draw in draws], [0.025, 0.975])
        assert intervals[name] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_intervals_over_people_agree_with_scipys_bootstrap(statistic):
    values = np.random.default_rng(1).normal(size=60)
    expected = stats.bootstrap([values], getattr(np, statistic), method="percentile", rng=0)
    interval = interval_of(statistic, values.tolist(), [str(n) for n in range(60)])
    assert interval == pytest.approx(list(expected.confidence_interval), abs=0.05)


def test_two_patients_who_are_one_person_give_no_interval():
    parts = [replace(part, person="same") for part in noisy(patients=2).predictions]
    summary = summarise(evaluation_of(*parts))
    assert summary["window"]["intervals"] == summary["event"]["intervals"] == {}
    assert "one person" in summary["intervals_note"]


@pytest.mark.parametrize(
    "parts",
    [
        [],
        [scored()],
        [scored(seizures=[(0, 600)], high=[(0, 600)]), scored(patient="b")],
        [scored(seizures=[(0, 2)], stretches=((0, 2),))],
        [scored(seizures=[(50, 90)], complete=False), scored(patient="b")],
    ],
    ids=["nothing", "no seizures", "one class each", "too short for a window", "shuffled"],
)
def test_every_undefined_figure_is_null_and_has_a_reason(parts):
    summary = json.loads(json.dumps(summarise(evaluation_of(*parts)), allow_nan=False))
    undefined = 0
    for figures in [summary, *summary["patients"].values(), *summary["folds"]]:
        for group in (figures["window"], figures["event"], figures["latency_s"]):
            missing = {name for name, value in group.items() if value is None}
            assert missing - {"note", "false_alarms_interval"} == set(group["undefined"])
            undefined += len(group["undefined"])
    assert undefined


def test_a_split_of_scattered_windows_has_no_event_figures():
    summary = summarise(evaluation_of(scored(seizures=[(50, 90)], high=[(55, 90)], complete=False)))
    assert summary["window"]["auc"] > 0.9
    assert "scattered windows" in summary["event"]["undefined"]["sensitivity"]


@pytest.mark.parametrize("threshold", [0, 0.45, 0.62, 1])
def test_an_operating_point_equals_a_run_with_that_threshold(threshold):
    evaluation = noisy()
    moved = [
        replace(part, rule=part.rule.model_copy(update={"threshold": threshold}))
        for part in evaluation.predictions
    ]
    expected = summarise(evaluation_of(*moved))
    point = operating_points(evaluation, [0.01, threshold, 0.99])[1]
    for group in ("window", "event", "latency_s"):
        assert point[group] == picked(expected[group], point[group])


def test_paired_differences_use_only_patients_that_both_runs_tested():
    weak, strong = summarise(noisy(separation=0.1)), summarise(noisy(patients=3, separation=0.4))
    paired = paired_difference(weak, strong)
    expected = {
        name: own["window"]["auc"] - weak["patients"][name]["window"]["auc"]
        for name, own in strong["patients"].items()
    }
    assert paired["differences"] == expected
    assert 0 < paired["interval"][0] < paired["mean"] < paired["interval"][1]
    nobody = paired_difference(weak, summarise(evaluation_of(scored(patient="other"))))
    assert nobody["mean"] is None
    assert "both runs" in nobody["undefined"]["mean"]
