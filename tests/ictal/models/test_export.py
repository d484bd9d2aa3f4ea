import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ictal.balance import Undersampling
from ictal.classify.model import Learner
from ictal.experiment import ExperimentSpec
from ictal.methods import METHODS
from ictal.models import load_model, train_model, training
from ictal.models.exporting import scorer_of
from ictal.train import train
from tests.support.cases import CHANNELS, examples, quick, seizure_cases
from tests.support.edf import recorded
from tests.support.models import KEPT, KINDS, kept, kept_recording, kept_results, kept_samples

ELSEWHERE = """
import json, pathlib, sys
from ictal.models import load_model
from ictal.read import open_recording

folder = pathlib.Path(sys.argv[1])
recording = open_recording(folder / "new.edf")
found = {path.stem: load_model(path).detect(recording) for path in folder.glob("*.ictal")}
print(json.dumps({name: [f.scores.score.tolist(), f.alarms] for name, f in found.items()}))
"""


def test_every_method_scores_in_a_new_process_as_it_did_when_fitted(tmp_path, monkeypatch):
    fits = []

    def train_and_keep(*arguments, **options):
        fits.append(train(*arguments, **options))
        return fits[-1]

    monkeypatch.setattr(training, "train", train_and_keep)
    cases, recording, here = seizure_cases(tmp_path, patients=2), kept_recording(), {}
    for name in METHODS:
        model, _ = train_model(cases, ExperimentSpec.model_validate(quick(name)))
        model.save(tmp_path / f"{name}.ictal")
        found, fitted = model.detect(recording), fits[-1].detector.score(recording)
        assert np.ptp(fitted.score) > 0.3, name
        assert found.scores.score == pytest.approx(fitted.score, abs=1e-9), name
        here[name] = [found.scores.score.tolist(), [list(alarm) for alarm in found.alarms]]
    (tmp_path / "new.edf").write_bytes(recorded(kept_samples(), CHANNELS))
    command = [sys.executable, "-c", ELSEWHERE, tmp_path]
    assert json.loads(subprocess.check_output(command, timeout=300)) == here


@pytest.mark.parametrize("kind", KINDS)
def test_plain_arrays_score_as_scikit_learn_does(kind):
    classifier = KINDS[kind](**({"trees": 8} if "trees" in KINDS[kind].model_fields else {}))
    learner = Learner.prepare(examples(200, 8, shift=1), classifier, Undersampling(), 0)
    unseen = examples(150, 8, seed=1).values
    for setting in classifier.candidates():
        model = learner.fit(setting)
        exported = replace(model, estimator=scorer_of(model.estimator, 8))
        assert exported.estimator.fits(8)
        margins = exported.margin(unseen)
        assert margins == pytest.approx(model.margin(unseen), abs=1e-6), setting
        assert [exported.margin(row[None])[0] for row in unseen[:9]] == margins[:9].tolist()


def test_no_kept_file_has_gone_missing():
    assert sorted(kept_results()) == KEPT
    assert set(METHODS) <= set(KEPT)


@pytest.mark.parametrize("name", KEPT)
def test_files_of_every_format_still_give_their_scores(name):
    expected = kept_results()[name]
    found = load_model(kept(name)).detect(kept_recording())
    assert found.scores.score == pytest.approx(expected["scores"], abs=1e-4)
    assert [list(alarm[:3]) for alarm in found.alarms] == expected["alarms"]


def test_only_models_that_compare_with_training_windows_say_that_they_hold_them():
    holding = {
        kind for kind in KINDS if kind in KEPT and load_model(kept(kind)).card.holds_training_rows
    }
    assert holding == {"svm", "knn", "parzen"}


def test_amending_the_card_changes_the_checksum_and_no_score():
    model, recording = load_model(kept("lda")), kept_recording()
    amended = model.amended(purpose="Ward\x1b[2J 3", fingerprints=False)
    assert (amended.card.purpose, amended.card.has_fingerprints) == ("Ward [2J 3", False)
    assert amended.checksum != model.checksum
    assert (amended.detect(recording).scores.score == model.detect(recording).scores.score).all()
