from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.metrics import roc_auc_score

from ictal.classify.committees import GuidedAndFreeTrees
from ictal.datasets import load_cases
from ictal.detector.explanation import shares_of
from ictal.detector.memory import Memory
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec, prepare
from ictal.methods._descriptors import DESCRIPTORS, describe, pool, spectra_of
from ictal.models import adapt_model, evaluate_model, load_model, train_model
from ictal.models.exporting import scorer_of
from ictal.montage import LONGITUDINAL_BIPOLAR as PAIRS
from ictal.sources import ArraySource
from ictal.synthetic import synthetic_eeg
from tests.support.cases import CHEAP, examples, quick, seizure_case, seizure_cases, write_case
from tests.support.edf import opened, recorded
from tests.support.models import kept

SPEC = ExperimentSpec.of(**quick("boosted"))
SEIZURE = synthetic_eeg(40, [(16, 32)], patient=5)
TIMES = np.arange(256) / 64


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scalp")
    return [seizure_case(folder, p, n, labels=PAIRS) for p in range(3) for n in range(2)]


@pytest.fixture(scope="module")
def model(cases):
    return train_model(cases[:4], SPEC)[0]


def described(wave):
    values, _ = describe(spectra_of(wave[np.newaxis, np.newaxis]), ["CZ"])
    return {(d.band, d.name): value for d, value in zip(DESCRIPTORS, values[0, 0], strict=True)}


def test_descriptors_of_waves_whose_answers_are_known():
    theta = described(100 * np.cos(2 * np.pi * 5 * (TIMES + 1 / 128)))
    assert np.exp(theta["3-8", "Amplitude"]) == pytest.approx(100 / 2**0.5, rel=0.01)
    assert np.exp(theta["3-8", "Sustained amplitude"]) == pytest.approx(100 / 2**0.5, rel=0.01)
    assert np.exp(theta["4-6", "Share of power"]) == pytest.approx(1, abs=0.01)
    assert np.exp(theta["1-24", "Crossing rate"]) == pytest.approx(5, abs=0.3)
    assert theta["1-8", "Local rhythm"] > 0.98
    spiky = 50 * np.cos(2 * np.pi * 3 * (TIMES + 1 / 128)) + 30 * np.cos(
        2 * np.pi * 6 * (TIMES + 1 / 128)
    )
    assert described(spiky)["1-24", "Skew"] == pytest.approx(stats.skew(spiky), rel=0.01)
    assert np.exp(described(spiky)["1-24", "Kurtosis"]) - 1 == pytest.approx(
        stats.kurtosis(spiky, fisher=False), rel=0.01
    )


def test_alpha_is_no_rhythm_and_a_burst_is_not_sustained():
    noise = np.random.default_rng(0).normal(0, 10, 256)
    plain, alpha = (
        described(noise),
        described(noise + 60 * np.cos(2 * np.pi * 10 * (TIMES + 1 / 128))),
    )
    assert alpha["1-24", "Local rhythm"] == pytest.approx(plain["1-24", "Local rhythm"], abs=0.01)
    burst = described(noise + 300 * np.sin(2 * np.pi * 5 * TIMES) * (np.abs(TIMES - 2) < 0.5))
    assert burst["3-8", "Amplitude"] > plain["3-8", "Amplitude"] + 2
    assert burst["3-8", "Sustained amplitude"] < plain["3-8", "Sustained amplitude"] + 0.7


def test_the_side_of_the_head_plays_no_part_and_bad_channels_none_either():
    windows = SEIZURE[np.newaxis, :, 20 * 256 : 24 * 256 : 4]
    mirrored = windows[:, [12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3, 16, 17]]
    row = pool(*describe(spectra_of(windows), PAIRS))
    assert pool(*describe(spectra_of(mirrored), PAIRS)) == pytest.approx(row, abs=1e-4)
    without = pool(*describe(spectra_of(windows[:, 1:]), PAIRS[1:]))
    for bad in (0, 800, np.random.default_rng(0).normal(0, 1e9, 256)):
        windows = windows.copy()
        windows[:, 0] = bad
        assert pool(*describe(spectra_of(windows), PAIRS)) == pytest.approx(without, abs=1e-4)


def test_guided_trees_never_fall_and_are_exported_as_they_score():
    data = examples(400, 6, informative=(1, 4))
    values = data.values * [1, -1, 1, 1, 1, 1]  # Column 1 now falls in seizures.
    trees = GuidedAndFreeTrees(20, 0.3, rising=(1, 4)).fit(values, data.ictal)
    free, guided = (
        m.estimator.decision_function((values + [0, 1, 0, 0, 0, 0])[:, m.columns])  # noqa: RUF005
        - m.estimator.decision_function(values[:, m.columns])
        for m in trees.members_
    )
    assert guided.min() >= 0 > free.mean()
    exported = scorer_of(trees, 6).decision_function(values)
    assert exported == pytest.approx(trees.decision_function(values), abs=1e-9)


def test_the_memory_is_a_trailing_mean_that_no_gap_crosses():
    memory = Memory(ExperimentSpec.of("boosted", options={"memory_s": 3}))
    first = memory(np.array([4.0, 5, 6]), np.array([3.0, -3, 6]))
    second = memory(np.array([7.0, 8.5, 9.5]), np.array([0.0, 10, 20]))
    assert [*first, *second] == pytest.approx([3, 0, 2, 1, 10, 15])


def test_a_score_owes_nothing_to_signal_over_ten_seconds_old(model):
    whole, late = (
        model.detector.score(ArraySource(SEIZURE[:, first * 256 :], 256, PAIRS)).score
        for first in (0, 11)
    )
    assert late[6:] == pytest.approx(whole[17:], abs=1e-9)


def test_a_few_missing_or_bad_channels_are_named_and_the_seizure_is_still_found(model):
    samples = SEIZURE.copy()
    samples[5] = 0
    samples[9] = np.random.default_rng(0).normal(0, 900, samples.shape[1])
    recording = opened(recorded(samples[:16], PAIRS[:16]))
    found, live = model.detect(recording), model.live(PAIRS[:16], 256)
    streamed = live.push(recording.channels(range(16)).read(0, 0, 40 * 256))
    assert [round(alarm.start_s / 16) for alarm in found.alarms] == [1]
    assert streamed.alarms == found.alarms
    assert live.warnings == found.warnings
    absent, flat, noisy = found.warnings
    assert "lacks FZ, CZ, PZ, so the model ran without FZ-CZ, CZ-PZ" in absent
    assert ("flat in F3-C3," in flat, "noisier in F4-C4 than" in noisy) == (True, True)
    named = {part["name"] for part in found.explanations[0]["channels"]}
    assert named.isdisjoint({"F3-C3", "F4-C4", "FZ-CZ", "CZ-PZ"})
    with pytest.raises(InputError, match=r"lacks the electrodes .*At most 6 of the 18"):
        model.detect(opened(recorded(samples[:11], PAIRS[:11])))


def test_a_flat_recording_raises_no_alarm(model):
    found = model.detect(opened(recorded(np.zeros((18, 20 * 256)), PAIRS)))
    assert (found.alarms, "flat" in found.warnings[0]) == ((), True)


def test_training_keeps_a_recording_that_lacks_a_channel(cases, tmp_path):
    short = seizure_case(tmp_path, 7, 0, labels=PAIRS[:17])
    prepared = prepare(SPEC, [*cases, short])
    assert (prepared.spec.features.channels, short in prepared.cases) == (PAIRS, True)
    assert "fewer channels: p7_0.edf" in prepared.notices[0]
    assert train_model([*cases[:2], short], SPEC)[0].card.training.recordings == 3


@pytest.mark.parametrize("chain", [slice(0, 4), slice(8, 12)])
def test_an_explanation_names_the_channels_that_hold_the_seizure(model, chain):
    samples = synthetic_eeg(40, patient=5)
    samples[chain] = 1.5 * SEIZURE[chain]
    recording = opened(recorded(samples, PAIRS))
    scores = model.detector.score(recording)
    rule = model.rule.model_copy(update={"threshold": scores.score.max(), "min_duration_s": 0})
    detector = replace(model.detector, head=replace(model.detector.head, rule=rule))
    why = detector.explain(detector.alarms(scores, recording)[0], scores, detector.open(recording))
    assert {part["name"] for part in why["channels"][:3]} <= set(PAIRS[chain])
    assert 0.8 < sum(part["share"] for part in why["features"]) <= 1.005


def test_shares_of_a_sum_are_its_terms():
    shares = shares_of("abcd", lambda real: real @ np.array([1.0, 3, 0, -2]))
    assert shares == [{"name": "b", "share": 0.75}, {"name": "a", "share": 0.25}]


@pytest.mark.parametrize(
    "protocol", ["leave-recording-out", "chronological", {"kind": "as-published", "max_folds": 2}]
)
def test_it_runs_under_the_other_protocols(tmp_path, protocol):
    spec = ExperimentSpec.of(**quick("boosted", protocol=protocol))
    parts = evaluate(seizure_cases(tmp_path, patients=1), spec).predictions
    ictal, score = (np.concatenate([getattr(p, n) for p in parts]) for n in ("ictal", "score"))
    assert roc_auc_score(ictal, score) > 0.9


def test_it_is_the_default_unless_features_are_chosen_which_it_refuses(cases):
    assert ExperimentSpec.of(features={"length_s": 2}).method == "boosted"
    assert ExperimentSpec.of(**CHEAP).method == "training-builder"
    for features, reason in (
        ({"features": ["LL"]}, "features.features"),
        ({"length_s": 2.5}, "whole"),
    ):
        with pytest.raises(InputError, match=reason):
            prepare(ExperimentSpec.of("boosted", features=features), cases)


def test_adaptation_learns_a_seizure_unlike_any_in_training(model, cases, tmp_path):
    def attenuating(number):
        samples = synthetic_eeg(60, patient=9, seed=number)
        samples[:, 20 * 256 : 44 * 256] /= 4
        return write_case(tmp_path, "p9", number, samples, [(20, 44)], labels=PAIRS)

    *reviewed, later = map(attenuating, range(3))
    adapted = load_model(adapt_model(model, reviewed)[0].content)
    before, after = (evaluate_model([later], each).predictions[0] for each in (model, adapted))
    assert roc_auc_score(before.ictal, before.score) < 0.7
    assert roc_auc_score(after.ictal, after.score) > 0.9
    card = adapted.card
    assert (card.lineage.parent, card.training) == (model.checksum, model.card.training)
    assert (card.adapted.seizures, card.adaptable, model.card.adaptable) == (2, False, True)
    seen = [adapted.trained_on(case.open()) for case in (cases[0], reviewed[0], later)]
    assert seen == [True, True, False]
    flat = write_case(tmp_path, "p9", 3, np.zeros((18, 30 * 256)), [(15, 25)], labels=PAIRS)
    for start, given, reason in (
        (model, [flat], "signal is flat"),
        (adapted, reviewed, "adapted already"),
        (load_model(kept("forest")), reviewed, "Only a model of the boosted"),
        (model, [later, cases[0]], "one person"),
        (model, [replace(later, seizures=())], "one class only"),
    ):
        with pytest.raises(InputError, match=reason):
            adapt_model(start, given)


def test_real_eeg_from_another_site_is_left_alone_and_a_seizure_through_it_is_found(real_data):
    own = load_cases(real_data / "chbmit").cases
    spec = ExperimentSpec.of("boosted", classifier={"trees": 40, "learning_rate": [0.2]})
    model, _ = train_model([c for c in own if c.patient != "chb02"][::3], spec, fingerprints=False)
    for case in load_cases(real_data / "healthy").cases:
        assert model.detect(case.open()).alarms == ()
    source = model.detector.open(next(c for c in own if c.name.startswith("chb02_16_")).open())
    band = signal.butter(4, (0.5, 30), "bandpass", fs=256, output="sos")
    filtered = signal.sosfiltfilt(band, source.read(0, 0, 152 * 256))
    scores = model.detector.score(
        ArraySource(signal.resample_poly(filtered, 500, 256, axis=1) / 2, 500, PAIRS)
    )
    called = scores.score >= model.rule.threshold
    assert called[(scores.end_s > 20) & (scores.end_s < 90)].mean() > 0.9
    assert called[scores.end_s > 110].mean() < 0.1
