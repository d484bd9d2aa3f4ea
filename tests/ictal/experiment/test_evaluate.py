import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ictal.datasets import load_cases
from ictal.detector import compute_tables, store
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.features import FeatureTable
from ictal.scores import summarise
from ictal.scores.windows import pool
from ictal.windows import is_ictal
from tests.support.cases import CHEAP, PUBLISHED, quick, seizure_cases, write_case


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return seizure_cases(tmp_path_factory.mktemp("seizures"))


def scores(evaluation):
    return [(part.key, part.score.tolist(), part.rule) for part in evaluation.predictions]


@pytest.mark.parametrize("models", ["per-patient", "one-for-all"])
@pytest.mark.parametrize(
    "kind", ["leave-recording-out", "chronological", "holdout", "as-published"]
)
def test_each_protocol_runs_with_one_model_or_one_per_patient(cases, kind, models):
    protocol = {"kind": kind, "models": models}
    if kind == "holdout":
        protocol["holdout"] = ["p1_1"]
    evaluation = evaluate(cases, ExperimentSpec.of(**CHEAP, protocol=protocol))
    assert summarise(evaluation)["window"]["auc"] > 0.9
    for fold in evaluation.folds:
        assert not set(fold.train_keys) & set(fold.test_keys)
        assert (len({key[:2] for key in fold.train_keys}) == 1) == (models == "per-patient")


def test_the_papers_split_is_marked_and_has_its_figure_and_an_honest_run_beside_it(cases):
    evaluation = evaluate(cases, ExperimentSpec.of(**CHEAP, protocol="as-published"))
    assert evaluation.optimistic
    assert evaluation.published == {"accuracy": 0.996}
    assert evaluation.honest.optimistic is None
    assert scores(evaluation.honest) == scores(evaluate(cases, ExperimentSpec.of(**CHEAP)))


def test_one_recording_has_no_honest_figure_and_the_run_says_so(cases):
    protocol = {"kind": "as-published", "split": "shuffled-windows"}
    evaluation = evaluate(cases[:1], ExperimentSpec.of(**CHEAP, protocol=protocol))
    assert evaluation.honest is None
    assert "no honest figure" in evaluation.notices[-1]


def test_a_repeat_gives_the_same_result_whatever_the_order_storage_or_source(cases, monkeypatch):
    spec = ExperimentSpec.of(
        **CHEAP | {"classifier": {"kind": "forest", "trees": 5}}, balance="smote"
    )
    first, asked = evaluate(cases, spec), []

    def whole_table(case, settings):
        asked.append(case.key)
        return FeatureTable.concatenate(list(compute_tables(case, settings)))

    monkeypatch.setattr(store, "MEMORY_BYTES", 0)
    monkeypatch.setattr(store, "BLOCK_VALUES", 100)
    again = evaluate(cases[::-1], ExperimentSpec.model_validate(first.spec), tables=whole_table)
    assert scores(again) == scores(first)
    assert asked == [case.key for case in cases]
    assert scores(evaluate(cases, spec.model_copy(update={"seed": 1}))) != scores(first)


@pytest.mark.parametrize(
    ("method", "selection", "classifier"),
    [
        ("training-builder", "none", "polynomial"),
        ("ggd-bands", {"kind": "ranking", "by_region": True}, "parzen"),
        ("whole-brain", "greedy", "qda"),
        ("envelope-forest", {"kind": "ranking", "by_region": True}, "logistic"),
        ("filter-bank", "information-gain", "uncorrelated-normal"),
    ],
)
def test_steps_combine_across_methods(cases, method, selection, classifier):
    protocol = {"kind": "holdout", "holdout": ["p2"]}
    settings = quick(method, selection=selection, classifier=classifier, protocol=protocol)
    evaluation = evaluate(cases, ExperimentSpec.of(**settings))
    assert summarise(evaluation)["window"]["auc"] > 0.9
    assert (classifier == "polynomial") == any(
        "at most 75 features" in n for n in evaluation.notices
    )


@pytest.mark.parametrize("method", PUBLISHED)
def test_a_dead_recording_is_trained_on_and_scored_without_harm(cases, method, tmp_path):
    dead = [write_case(tmp_path, p, 9, np.zeros((3, 256 * 20)), [(5, 15)]) for p in ("p0", "p2")]
    spec = ExperimentSpec.of(**quick(method, protocol={"kind": "holdout", "holdout": ["p2"]}))
    (part,) = evaluate([*cases[:2], *dead], spec).predictions
    assert np.ptp(part.score) < 1e-9


def test_a_fold_with_one_class_to_train_on_is_left_out_with_a_notice(cases):
    alone = [case if case.patient == "p0" else replace(case, seizures=()) for case in cases]
    evaluation = evaluate(alone, ExperimentSpec.of(**CHEAP))
    assert [fold.name for fold in evaluation.folds] == ["p1", "p2"]
    assert "one class only: p0" in evaluation.notices[-1]


def test_a_fixed_alarm_setting_is_kept(cases):
    evaluation = evaluate(cases, ExperimentSpec.of(**CHEAP, alarm={"threshold": 0.77}))
    assert {part.rule.threshold for part in evaluation.predictions} == {0.77}


@pytest.mark.parametrize("method", ["ggd-bands", "volatility"])
def test_progress_never_goes_back_and_can_stop_the_work(cases, method):
    spec, seen = ExperimentSpec.of(**quick(method)), []
    evaluate(cases[:4], spec, progress=lambda done, message: seen.append(done))
    assert np.diff([0, *seen, 1]).min() > -1e-9

    def stop(done, message):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        evaluate(cases[:4], spec, progress=stop)


def test_memory_is_bounded_by_the_settings_and_not_by_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "MEMORY_BYTES", 1 << 20)
    monkeypatch.setattr(store, "BLOCK_VALUES", 1 << 17)
    samples = np.random.default_rng(0).standard_normal((1, 4 * 5_000))
    long = write_case(tmp_path, "p", 0, samples, [(900, 960)], rate_hz=4, labels=["C3"])
    recording = long.open()  # Once: its 5,000 records are slow to scan while memory is traced.
    long = replace(long, open=lambda: recording, duplicates=frozenset())
    cases = [
        replace(long, key=f"{n}", name=f"{n}", patient=f"p{n % 3}", person=f"p{n % 3}")
        for n in range(15)
    ]
    columns = ("C3|raw|SM1", "C3|raw|LL", *(f"C{n}|raw|SM2" for n in range(498)))

    def tables(case, settings):
        for first in range(0, 4_900, 100):
            start_s = np.arange(first, first + 100.0)
            values = np.random.default_rng([int(case.key), first]).random((100, 500), np.float32)
            values[:, 0] += is_ictal(start_s, start_s + 5, case.seizures)
            yield FeatureTable(start_s, start_s + 5, columns, values)

    spec = ExperimentSpec.of(
        **CHEAP,
        search={"max_training_mb": 3, "max_tuning_windows": 9_000},
        protocol={"kind": "holdout", "holdout": ["p0"]},
    )
    tracemalloc.start()
    try:
        evaluation = evaluate(cases, spec, tables=tables)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 15 * 4_900 * 500 * 4 / 6
    assert evaluation.folds[0].train_windows == 10 * 4_900
    assert roc_auc_score(evaluation.predictions[0].ictal, evaluation.predictions[0].score) > 0.99
    assert all(any(words in n for n in evaluation.notices) for words in ("3 MB", "9,000 windows"))


def test_real_labels_shuffled_between_recordings_fall_to_chance(real_data):
    cases, kept = load_cases(real_data / "chbmit").cases, {}

    def tables(case, settings):
        if case.key not in kept:
            kept[case.key] = list(compute_tables(case, settings))
        return kept[case.key]

    def auc(cases):
        features = {"features": ["SM1", "HP1"], "bands": ["B08", "B13"]}
        untuned = {"threshold": 0.5, "smoothing_s": 0, "min_duration_s": 0}
        spec = ExperimentSpec.of(features=features, classifier="lda", alarm=untuned)
        return roc_auc_score(*pool(evaluate(cases, spec, tables=tables).predictions))

    order = np.random.default_rng(0).permutation(len(cases))
    shuffled = [
        replace(case, seizures=cases[n].seizures) for case, n in zip(cases, order, strict=True)
    ]
    assert auc(cases) > 0.75
    assert auc(shuffled) == pytest.approx(0.5, abs=0.1)
