"""What must hold of every method for its figures to be believed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec, prepare
from ictal.methods import METHODS
from ictal.montage import derive
from ictal.protocols import default_protocol
from ictal.sources import ArraySource, Segment
from ictal.train import train
from tests.support.cases import quick, seizure_case, seizure_cases, write_case

HOLD_P2 = {"kind": "holdout", "holdout": ["p2"]}
SHUFFLED = {"kind": "as-published", "split": "shuffled-windows", "max_folds": 2}
FEW_FITS = {
    "search": {"folds": 2, "calibration_folds": 2},
    "alarm": {"smoothing_s": 0, "min_duration_s": 0, "threshold": 0.5},
}


def opened_once(cases):
    return [replace(case, open=cache(case.open)) for case in cases]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return opened_once(seizure_cases(tmp_path_factory.mktemp("seizures")))


@pytest.fixture(scope="module", params=METHODS)
def run(request, cases):
    spec = ExperimentSpec.of(**quick(request.param, protocol=HOLD_P2))
    return spec, evaluate(cases, spec)


def said(part):
    """All that a detector says about a recording."""
    bands = {band: score.tolist() for band, score in part.band_scores.items()}
    return part.end_s.tolist(), part.score.tolist(), part.rule, bands, part.band_rules


def auc(evaluation):
    parts = evaluation.predictions
    return roc_auc_score(
        *(np.concatenate([getattr(p, n) for p in parts]) for n in ("ictal", "score"))
    )


def relabelled(cases, patient):
    return [replace(c, seizures=((4.0, 20.0),)) if c.patient == patient else c for c in cases]


def test_changing_the_test_labels_changes_no_prediction(run, cases):
    spec, before = run
    after = evaluate(relabelled(cases, "p2"), spec)
    assert (after.predictions[0].ictal != before.predictions[0].ictal).any()
    assert list(map(said, after.predictions)) == list(map(said, before.predictions))


def test_changing_training_labels_does_change_them(run, cases):
    spec, before = run
    after = evaluate(relabelled(cases, "p0"), spec)
    assert said(after.predictions[0]) != said(before.predictions[0])


def test_one_test_recording_teaches_nothing_about_another(run, cases, tmp_path):
    spec, before = run
    loud = 400 * np.random.default_rng(0).standard_normal((3, 256 * 48))
    after = evaluate([*cases[:-1], write_case(tmp_path, "p2", 1, loud, ())], spec)
    assert said(after.predictions[0]) == said(before.predictions[0])


def test_a_trained_detector_scores_as_the_fold_did_and_never_looks_ahead(run, cases, tmp_path):
    spec, evaluation = run
    detector = train(cases[:4], spec).detector
    recording = cases[4].open()
    whole = detector.score(recording)
    assert whole.score.tolist() == evaluation.predictions[0].score.tolist()
    assert detector.alarms(whole, recording) == evaluation.predictions[0].alarms()

    names = detector.recipe.features.channels
    samples = derive(recording, names).read(0, 0, 48 * 256)
    for cut in (100, 6 * 256, 31 * 256):
        early = detector.score(ArraySource(samples[:, :cut], 256, names))
        assert early.score == pytest.approx(whole.score[whole.end_s <= cut / 256], abs=1e-9)

    # After a gap, it is as if the recording began anew.
    segments = [Segment(0, 20 * 256), Segment(500, 48 * 256)]
    gapped = detector.score(
        ArraySource(np.hstack([9 * samples[:, -20 * 256 :], samples]), 256, names, segments)
    )
    assert gapped.score[gapped.start_s >= 500] == pytest.approx(whole.score, abs=1e-9)

    faster = detector.score(seizure_case(tmp_path, 2, 0, rate_hz=500).open())
    assert faster.end_s == pytest.approx(whole.end_s)


def test_every_method_finds_plain_synthetic_seizures_and_draws_its_views(run):
    spec, evaluation = run
    if spec.method != "volatility":  # Smooth waves leave the triangles' size as it was.
        assert auc(evaluation) > 0.9
    assert bool(evaluation.views) == ("views" in vars(type(METHODS[spec.method])))
    assert all(view.figure or view.table or view.text for view in evaluation.views)
    assert evaluation.folds[0].importances
    assert 0 < evaluation.seconds_per_window < 1


def test_labels_of_windows_drawn_for_testing_change_none_of_their_scores(cases):
    spec = ExperimentSpec.of(
        **quick("filter-bank", protocol={"kind": "as-published", "max_folds": 2})
    )
    tested, ends = prepare(spec, cases).plan.splits[0].test, np.arange(1.0, 49)
    flipped = []
    for case in cases:
        ((onset, end),) = case.seizures
        ictal = ((ends > onset) & (ends <= end)) ^ tested.holds(case, ends)
        flipped.append(replace(case, seizures=tuple((e - 1, e) for e in ends[ictal])))
    before, after = (
        [p for p in evaluate(c, spec).predictions if not p.fold] for c in (cases, flipped)
    )
    assert (before[0].ictal != after[0].ictal).all()
    assert list(map(said, after)) == list(map(said, before))


@pytest.fixture(scope="module")
def noise_by_patient(tmp_path_factory):
    """A gain for each patient, and a label that has nothing to do with it."""
    folder, random = tmp_path_factory.mktemp("gains"), np.random.default_rng(2)
    gains = np.array([random.permutation(np.geomspace(4, 600, 24)) for _ in range(3)])
    cases = []
    for patient, is_ictal in enumerate(random.permutation(24) % 2):
        samples = gains[:, [patient]] * random.standard_normal((3, 256 * 24))
        cases.append(write_case(folder, f"p{patient}", 0, samples, [(0, 24)] * is_ictal))
    return opened_once(cases)


@pytest.mark.parametrize("method", METHODS)
def test_recognising_the_patient_pays_only_when_windows_are_shuffled(
    method, noise_by_patient, monkeypatch
):
    # A leak shows as well in two groups of people as in fifteen.
    monkeypatch.setattr(
        "ictal.experiment.running.default_protocol",
        lambda cases: default_protocol(cases).model_copy(update={"max_folds": 2}),
    )
    # A straight boundary cannot memorise patients, so ggd-bands gets a classifier that can.
    changes = {"classifier": {"kind": "knn", "neighbours": [3]}} if method == "ggd-bands" else {}
    if method == "filter-bank":  # One second of one channel says too little about its gain.
        changes = {"features": quick(method)["features"] | {"length_s": 6}}
    spec = ExperimentSpec.of(**quick(method, protocol=SHUFFLED, **FEW_FITS, **changes))
    shuffled = evaluate(noise_by_patient, spec)
    assert shuffled.optimistic
    assert shuffled.honest.spec["protocol"]["kind"] == "leave-patient-out"
    assert auc(shuffled.honest) < 0.5 + 2 * 0.12  # Chance, with its deviation over 24 people.
    if method == "volatility":  # A relative rise is blind to gain, so it has nothing to leak.
        assert auc(shuffled) < 0.6
    elif method == "channel-network":  # Nor does it learn from the gain.
        assert auc(shuffled) < 0.7
    else:
        assert auc(shuffled) > max(0.8, auc(shuffled.honest) + 0.2)


@pytest.fixture(scope="module")
def noise_by_position(tmp_path_factory):
    """The same noise throughout, marked as a seizure at the start of every recording."""
    folder, random = tmp_path_factory.mktemp("position"), np.random.default_rng(0)
    return opened_once(
        write_case(folder, f"p{n % 4}", n, 30 * random.standard_normal((3, 256 * 28)), [(0, 14)])
        for n in range(32)
    )


@pytest.mark.parametrize("method", METHODS)
def test_no_method_can_tell_that_a_recording_has_just_begun(method, noise_by_position):
    protocol = {"kind": "holdout", "holdout": ["p0", "p1"]}
    settings = quick(method, protocol=protocol, **FEW_FITS)
    if method == "channel-network":  # Averaged over 8 s, too few scores are independent to tell.
        settings["options"] = settings["options"] | {"memory_s": 0}
    spec = ExperimentSpec.of(**settings)
    assert auc(evaluate(noise_by_position, spec)) == pytest.approx(0.5, abs=0.1)
