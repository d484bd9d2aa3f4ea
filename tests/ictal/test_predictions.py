import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from ictal.errors import InputError
from ictal.predictions import Evaluation, Table, View
from ictal.scores import summarise
from tests.support.predictions import evaluation_of, noisy, scored

RELEASE = Path(__file__).parent / "release1_evaluations"


def saved(evaluation):
    stored = io.BytesIO()
    evaluation.save(stored)
    return stored


def test_a_stored_evaluation_gives_the_same_scores_and_figures():
    view = View(title="Kept", table=Table(["column"], [["a"]]), text="int f;", filename="tree.c")
    evaluation = noisy(optimistic="It leaks.", honest=noisy(1), views=(view,), notices=("Hm.",))
    loaded = Evaluation.load(saved(evaluation))
    assert summarise(loaded) == summarise(evaluation)
    assert (loaded.views, loaded.folds) == (evaluation.views, evaluation.folds)
    assert np.array_equal(loaded.predictions[5].score, evaluation.predictions[5].score)


@pytest.mark.parametrize("content", [b"", b"text", saved(noisy()).getvalue()[:-40]], ids=len)
def test_a_damaged_file_is_refused(content):
    with pytest.raises(InputError, match="damaged"):
        Evaluation.load(io.BytesIO(content))


def test_a_file_from_a_later_version_says_so():
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        record = {"format": "ictal-evaluation", "version": 99}
        archive.writestr("evaluation.json", json.dumps(record))
    with pytest.raises(InputError, match="newer"):
        Evaluation.load(stored)


@pytest.mark.parametrize("score", [np.nan, 1.5])
def test_scores_outside_zero_to_one_are_refused(score):
    with pytest.raises(ValueError, match="between 0 and 1"):
        scored(stretches=((0, 4),), score=[score])


def test_a_damaged_byte_is_refused_or_changes_nothing():
    content = saved(evaluation_of(scored(stretches=((0, 9),)))).getvalue()
    outcomes = set()
    for position in range(content.index(b"evaluation.json"), len(content), 2):
        damaged = bytearray(content)
        damaged[position] ^= 0xFF
        try:
            outcomes.add(Evaluation.load(io.BytesIO(damaged)).predictions[0].span_s)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {9, "refused"}


@pytest.mark.parametrize(("name", "auc"), json.loads((RELEASE / "auc.json").read_text()).items())
def test_the_first_releases_evaluations_open_with_their_figures(name, auc):
    summary = summarise(Evaluation.load(RELEASE / f"{name}.zip"))
    assert summary["window"]["auc"] == auc
    assert bool(summary["optimistic"]) == ("one-for-all" in name) == (not summary["question"])
    assert ("own model" in (summary["question"] or "")) == ("per-patient" in name)
