import numpy as np
import pytest

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.models import evaluate_model, load_model, train_model
from ictal.synthetic import synthetic_eeg
from tests.support.cases import CHANNELS, CHEAP, seizure_case, seizure_cases, write_case
from tests.support.edf import opened, recorded
from tests.support.models import kept, kept_recording, kept_samples, members_of

SPEC = ExperimentSpec.of("training-builder", **CHEAP, selection="none")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return seizure_cases(tmp_path_factory.mktemp("cases"))


@pytest.fixture(scope="module")
def model(cases):
    return train_model(cases, SPEC, evaluation=evaluate(cases, SPEC))[0]


def test_what_a_model_cannot_run_on_is_refused_by_name():
    model, samples = load_model(kept("ggd-bands")), kept_samples()
    for content, reason in (
        (recorded(samples[:2], CHANNELS[:2]), "lacks the electrode P7"),
        (recorded(samples[:, ::8], CHANNELS, 32), "32 Hz is too low"),
        (recorded(samples[:, :256], CHANNELS), "does not fit"),
    ):
        with pytest.raises(InputError, match=reason):
            model.detect(opened(content))
    with pytest.raises(InputError, match="lacks the electrode P7"):
        model.live(CHANNELS[:2], 256)


def test_unlike_and_flat_signal_is_warned_of_in_files_and_streams(model):
    samples = kept_samples()
    assert model.check(kept_recording()) == ()
    for signal, reason in (
        (samples / 20, "its amplitude is"),
        (np.random.default_rng(0).normal(0, 40, samples.shape), "far more of its power"),
        (samples * [[1], [0], [1]], "mostly flat in F7-T7"),
    ):
        live = model.live(CHANNELS, 256)
        live.push(signal)
        assert reason in " ".join(live.warnings)
        assert reason in " ".join(model.detect(opened(recorded(signal, CHANNELS))).warnings)


def test_a_long_recording_that_is_mostly_alarm_is_warned_of(model):
    seizure = np.tile(kept_samples()[:, 14 * 256 : 18 * 256], 150)
    assert (
        "of this recording a seizure"
        in model.detect(opened(recorded(seizure, CHANNELS))).warnings[-1]
    )


def test_another_sites_real_eeg_is_warned_of_and_an_unseen_patients_is_not(real_data):
    own = load_cases(real_data / "chbmit").cases
    model, _ = train_model([case for case in own if case.patient != "chb03"][::3], SPEC)
    for case in load_cases(real_data / "healthy").cases:
        assert "unlike the model's training data" in " ".join(model.check(case.open()))
    assert [model.check(case.open()) for case in own if case.patient == "chb03"][:5] == [()] * 5


def test_the_card_counts_the_training_data_and_the_file_names_none_of_it(model, cases):
    training, figures = model.card.training, model.card.figures
    assert (training.people, training.recordings, training.seizures) == (3, 6, 6)
    assert (training.recorded_s, training.ictal_s) == (6 * 48, 3 * (16 + 15))
    assert (figures.protocol, figures.people, figures.optimistic) == ("leave-patient-out", 3, False)
    text = members_of(model.content)["model.json"].decode()
    assert not [case for case in cases if case.patient in text]


def test_a_test_on_training_signal_is_marked_whatever_its_name_gain_or_cut(model, cases, tmp_path):
    samples = cases[0].open().channels(range(3)).read(0, 5 * 256, 45 * 256)
    disguised = write_case(tmp_path, "other", 0, samples * 2, [(19, 35)])
    new = seizure_case(tmp_path, 7, 0)
    assert evaluate_model([new], model).optimistic is None
    assert "1 of the 2 recordings: other_0" in evaluate_model([new, disguised], model).optimistic
    blind = evaluate_model([disguised], model.amended(fingerprints=False))
    assert "is unknown" in blind.notices[-1]


def test_recordings_that_a_model_cannot_run_on_are_left_out_with_a_notice(model, cases, tmp_path):
    samples = synthetic_eeg(20, n_channels=2)
    lacking = write_case(tmp_path, "few", 0, samples, [], labels=CHANNELS[:2])
    evaluation = evaluate_model([lacking, cases[0]], model)
    assert len(evaluation.predictions) == 1
    assert "few_0.edf. The recording lacks the electrode P7" in evaluation.notices[0]
    with pytest.raises(InputError, match="none of the recordings"):
        evaluate_model([lacking], model)
