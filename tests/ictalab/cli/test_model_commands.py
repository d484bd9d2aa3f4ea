import csv
import json
import zipfile

import pytest
from epilepsy2bids.annotations import Annotations

from ictal.models import load_model
from ictal.synthetic import write_study
from ictalab.cli import run
from tests.support.cases import CHANNELS
from tests.support.edf import opened, recorded
from tests.support.models import FORMAT_1, kept, kept_samples

CHEAP = ("--method", "training-builder", "--features", "SM1,LL", "--bands", "raw")
LDA = FORMAT_1 / "lda.ictal"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A folder with a study, and a model that was tested and trained on it."""
    folder = tmp_path_factory.mktemp("trained")
    write_study(folder / "study", duration_s=30)
    options = *CHEAP, "--classifier", "knn", "--protocol", "leave-patient-out"
    assert run(["train", f"{folder}/study", *options, "--out", f"{folder}/m.ictal"]) == 0
    return folder


@pytest.fixture
def night(tmp_path):
    (tmp_path / "night.edf").write_bytes(recorded(kept_samples(), CHANNELS))
    return tmp_path / "night.edf"


def test_the_card_has_the_tests_figures_and_says_that_rows_are_held(ictalab, trained):
    card = json.loads(ictalab("card", trained / "m.ictal", "--json").out)
    assert (card["figures"]["protocol"], card["training"]["people"]) == ("leave-patient-out", 3)
    assert "single training windows" in ictalab("card", trained / "m.ictal").out


def test_a_model_tested_on_its_training_data_is_marked(ictalab, trained):
    arguments = "evaluate", trained / "study", "--model", trained / "m.ictal"
    report = json.loads(ictalab(*arguments, "--json").out)
    assert "trained on 6 of the 6" in report["optimistic"]
    assert {"window", "event", "latency_s"} <= report["patients"]["synthetic01"].keys()
    assert ictalab(*arguments, "--method", "volatility").status == 2


@pytest.mark.parametrize("seconds", [24, 9])
def test_detections_load_in_epilepsy2bids(ictalab, tmp_path, night, seconds):
    night.write_bytes(recorded(kept_samples()[:, : seconds * 256], CHANNELS))
    events, scores = tmp_path / "events.tsv", tmp_path / "scores.csv"
    assert ictalab("detect", night, "--model", LDA, "--out", events, "--scores", scores).status == 0
    found = load_model(LDA).detect(opened(night.read_bytes()))
    assert len(found.alarms) == (seconds == 24)
    (tmp_path / "undated.tsv").write_text(found.to_tsv())
    for path in (events, tmp_path / "undated.tsv"):
        loaded = Annotations.loadTsv(str(path))
        assert loaded.getEvents() == [alarm[:2] for alarm in found.alarms]
        assert len(loaded.getMask(1)) == seconds
    rows = list(csv.DictReader(scores.read_text().splitlines()))
    assert [float(row["score"]) for row in rows] == found.scores.score.tolist()
    assert [float(row["end_s"]) for row in rows] == found.scores.end_s.tolist()


def test_bad_input_is_one_line_and_costs_no_file(ictalab, tmp_path, night):
    events, labels, cut = (tmp_path / n for n in ("events.tsv", "night_events.tsv", "cut.ictal"))
    cut.write_bytes(kept("lda")[:-200])
    (tmp_path / "two.edf").write_bytes(recorded(kept_samples()[:2], CHANNELS[:2]))
    for path in (events, labels):
        path.write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments, reason in (
        (("detect", night, "--model", cut, "--out", events), "damaged"),
        (("detect", night, "--model", night, "--out", events), "same file"),
        (("detect", night, "--model", LDA, "--out", night), "same file"),
        (("detect", night, "--model", LDA, "--out", labels), "recording's labels"),
        (("detect", tmp_path / "two.edf", "--model", LDA, "--out", events), "electrode P7"),
        (("card", night), "not an Ictalab model"),
        (("train", tmp_path, "--out", night), "part of the data"),
    ):
        result = ictalab(*arguments)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
        assert reason in result.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_default_method_is_adapted_and_explains_its_alarms(ictalab, trained, tmp_path):
    general, own, events = tmp_path / "general.ictal", tmp_path / "own.ictal", tmp_path / "e.tsv"
    patient = trained / "study/synthetic03"
    ictalab("train", trained / "study/synthetic01", "--set", "classifier.trees=8", "--out", general)
    card = json.loads(ictalab("adapt", patient, "--model", general, "--out", own, "--json").out)
    assert (card["method"], card["adapted"]["seizures"]) == ("boosted", 2)
    arguments = "detect", patient / "synthetic03_01.edf", "--model", own, "--out", events
    (alarm,) = json.loads(ictalab(*arguments, "--json").out)["alarms"]
    names = [part["name"] for part in alarm["explanation"]["channels"]]
    assert Annotations.loadTsv(str(events)).events[0]["channels"] == names
    assert f"s: {names[0]} " in ictalab(*arguments).out
    assert ictalab("adapt", patient, "--model", general, "--out", general).status == 2


def test_a_model_replaces_an_earlier_one_among_the_data_but_no_workbook(ictalab, tmp_path):
    (tmp_path / "m.ictal").write_bytes(kept("lda"))
    with zipfile.ZipFile(tmp_path / "seizures.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "")
    for name, reason in (("seizures.xlsx", "part of the data"), ("m.ictal", "no recording")):
        assert reason in ictalab("train", tmp_path, "--out", tmp_path / name).err


def test_training_tells_what_its_test_had_to_say_and_the_card_doubts_a_negative_latency(
    ictalab, trained, tmp_path
):
    options = "--protocol", "leave-patient-out", "--set", "protocol.max_folds=2"
    always = "--classifier", "lda", "--set", "alarm.threshold=0"
    result = ictalab("train", trained / "study", *CHEAP, *options, *always, "--out", tmp_path / "m")
    assert "held out in 2 groups" in result.err
    assert "not early detection" in " ".join(result.out.split())
