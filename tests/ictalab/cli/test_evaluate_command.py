import csv
import io
import json
import re
import shutil
from types import SimpleNamespace

import pytest
from sklearn.metrics import roc_auc_score

from ictal.predictions import Evaluation
from ictal.report import write_predictions
from ictal.synthetic import write_study
from ictalab.cli import _output

CHEAP = ("--features", "SM1,LL", "--bands", "B08", "--classifier", "lda")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder, duration_s=40)
    return folder


def test_all_real_recordings_are_tested_and_one_person_is_kept_together(ictalab, real_data):
    result = ictalab(
        *("evaluate", real_data / "chbmit", "--method", "training-builder"),
        *("--protocol", "leave-patient-out", "--json", *CHEAP),
        *("--set", "alarm.threshold=0.5", "--set", "alarm.smoothing_s=0"),  # Tuning is slow.
        *("--set", "alarm.min_duration_s=0", "--channels", "FP1-F7,T8-P8"),
    )
    report = json.loads(result.out)
    assert (report["recordings"], len(report["patients"]), len(report["folds"])) == (118, 13, 12)
    assert report["folds"][0]["patients"] == ["chb01", "chb21"]
    for figures in (report, *report["patients"].values()):
        assert {"auc", "sensitivity", "specificity"} <= set(figures["window"])
        assert {"sensitivity", "precision", "f1", "false_alarms", "false_alarms_per_day"} <= set(
            figures["event"]
        )
        assert {"median", "n"} <= set(figures["latency_s"])


def test_predictions_are_saved_and_a_run_repeats_from_its_own_output(ictalab, study, tmp_path):
    result = ictalab(
        *("evaluate", study, *CHEAP, "--holdout", "synthetic01", "--holdout", "synthetic02_01"),
        *("--set", "alarm.threshold=0.6", "--set", "classifier.shrinkage=0.1,0.5", "--json"),
        *("--predictions", tmp_path / "windows.csv", "--save", tmp_path / "run.zip"),
    )
    report = json.loads(result.out)
    assert report["recordings"] == 3
    assert report["spec"]["classifier"]["shrinkage"] == [0.1, 0.5]
    rows = list(csv.DictReader((tmp_path / "windows.csv").read_text().splitlines()))
    ictal, score = ([float(row[name]) for row in rows] for name in ("ictal", "score"))
    assert roc_auc_score(ictal, score) == pytest.approx(report["window"]["auc"])
    assert {(row["threshold"], row["optimistic"]) for row in rows} == {("0.6", "1")}
    platforms = io.BytesIO()
    write_predictions(Evaluation.load(tmp_path / "run.zip"), platforms, "csv")
    assert list(rows[0]) == next(csv.reader(platforms.getvalue().decode().splitlines()))
    assert Evaluation.load(tmp_path / "run.zip").spec == report["spec"]

    (tmp_path / "run.json").write_text(result.out)
    again = json.loads(
        ictalab("evaluate", study, "--settings", tmp_path / "run.json", "--json").out
    )
    assert again["patients"] == report["patients"]


def test_the_text_report_marks_a_leaking_split_and_shows_an_honest_one(ictalab, study):
    result = ictalab("evaluate", study, *CHEAP, "--protocol", "as-published")
    optimistic, honest = result.out.split("does not leak")
    assert "OPTIMISTIC" in optimistic
    assert "Published: accuracy 0.996" in optimistic
    assert "leave-patient-out" in honest
    assert "OPTIMISTIC" not in honest


def test_sites_are_left_out_and_false_alarms_come_with_their_hours(ictalab, study, tmp_path):
    quiet = tmp_path / "quiet"
    for path in write_study(quiet, patients=1, recordings=1, duration_s=36, seed=5):
        path.with_name(f"{path.stem}_events.tsv").write_text(
            "onset\tduration\teventType\n0\t36\tbckg\n"
        )
    (quiet / "synthetic01").rename(quiet / "other")
    arguments = "evaluate", study, quiet, *CHEAP, "--protocol", "leave-site-out"
    result = ictalab(*arguments, "--curve", tmp_path / "curve.csv")
    assert f"Without {study.name}, training would hold no seizure" in result.err
    assert "site quiet " in result.out
    assert re.search(r"False alarms: 1 in 0.08 hours, or 313.0 a day \(95% Poisson", result.out)
    rows = list(csv.DictReader((tmp_path / "curve.csv").read_text().splitlines()))
    assert (len(rows), rows[50]["seizures"], rows[50]["false_alarms"]) == (101, "6", "1")


def test_a_copy_under_another_patient_is_named_and_kept_with_its_original(ictalab, tmp_path):
    first, *_ = write_study(tmp_path, recordings=1, duration_s=30)
    (tmp_path / "stranger").mkdir()
    shutil.copy(first, tmp_path / "stranger/night.edf")
    shutil.copy(first.with_name(f"{first.stem}_events.tsv"), tmp_path / "stranger/night_events.tsv")
    report = json.loads(ictalab("evaluate", tmp_path, *CHEAP, "--json").out)
    assert "stranger/night.edf shares samples with synthetic01_01.edf." in report["notices"]
    assert [len(fold["patients"]) for fold in report["folds"]] == [2, 1, 1]


def test_settings_are_listed_with_their_bounds(ictalab):
    listing = ictalab(
        "evaluate", "--method", "volatility", "--classifier", "knn", "--list-settings"
    )
    assert "options.most_offset = 1000" in listing.out
    assert "classifier.neighbours = 3,5,9,15,25" in listing.out
    assert "≤ 10,000" in listing.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--length", "0"], "length"),
        (["--shift", "0"], "shift"),
        (["--bands", "100-200"], "past the Nyquist"),
        (["--method", "magic"], "'magic' is not one of"),
        (["--protocol", "random"], "no protocol 'random'"),
        (["--protocol", "holdout"], "Name the recordings"),
        (["--holdout", "nobody"], "named 'nobody'"),
        (["--models", "per-patient"], "leave-patient-out has no setting 'models'"),
        (["--set", "classifier.cost=3"], "classifier guided-trees has no setting 'cost'"),
        (["--set", "colour=red"], "no setting 'colour'"),
        (["--set", "seed"], "NAME=VALUE"),
        (["--set", "alarm.threshold=nan"], "threshold"),
        (["--save", "no/such/place.zip"], "cannot be written"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(ictalab, study, tmp_path, arguments, message):
    result = ictalab("evaluate", study, "--predictions", tmp_path / "out.csv", *arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err.lower() or message in result.err
    assert not list(tmp_path.iterdir())


def test_a_training_set_with_one_class_gets_a_clear_message(ictalab, tmp_path):
    for path in write_study(tmp_path, patients=2, recordings=1, duration_s=20):
        path.with_name(f"{path.stem}_events.tsv").write_text(
            "onset\tduration\teventType\n0\t20\tbckg\n"
        )
    result = ictalab("evaluate", tmp_path, "--json")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert "hold one class only" in result.err


def test_the_text_report_says_that_a_negative_latency_is_no_early_detection(ictalab, study):
    always = "--set", "alarm.threshold=0", "--holdout", "synthetic01"
    assert ictalab("evaluate", study, *CHEAP, *always).out.count("not early detection") == 1


def test_only_the_settings_that_apply_are_listed(ictalab):
    listing = ictalab("evaluate", "--list-settings").out
    assert ("features.length_s = " in listing, "features.bands = " in listing) == (True, False)


def test_predictions_replace_no_label_file_and_are_never_read_as_one(ictalab, tmp_path):
    write_study(tmp_path, patients=2, recordings=1, duration_s=30)
    arguments = "evaluate", tmp_path, *CHEAP, "--holdout", "synthetic01", "--predictions"
    first = ictalab(*arguments, tmp_path / "windows.csv")
    again = ictalab(*arguments[:-1])
    assert (first.status, "warning" in first.err, again.out) == (0, False, first.out)
    assert "never taken as labels" in again.err
    labels, content = tmp_path / "seizures.csv", "recording,onset,end\nsynthetic01_01.edf,13,21\n"
    labels.write_text(content)
    result = ictalab(*arguments, labels)
    assert (result.status, labels.read_text()) == (2, content)
    assert "--predictions would replace seizures.csv" in result.err


def test_a_second_run_takes_its_features_from_the_cache_folder(ictalab, study, tmp_path):
    def run(*arguments):
        result = ictalab("evaluate", study, *CHEAP, "--cache", tmp_path, "--json", *arguments)
        assert result.status == 0, result.err
        files = {path: path.stat().st_ino for path in tmp_path.rglob("*.zip")}
        return json.loads(result.out)["window"], files

    plain, files = run("--no-cache", "--workers", 1)
    assert not files
    figures, files = run("--workers", 2)
    assert figures == plain
    assert files
    assert run("--set", "classifier.shrinkage=0.9")[1] == files
    assert run("--cache-size", 0) == (plain, {})


def test_a_home_that_cannot_hold_the_cache_costs_only_a_warning(
    ictalab, study, tmp_path, monkeypatch
):
    (blocked := tmp_path / "file").touch()
    monkeypatch.delenv("ICTALAB_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    result = ictalab("evaluate", study, *CHEAP, "--workers", 1)
    assert result.status == 0
    assert "Features are not kept" in result.err
    refused = ictalab("evaluate", study, *CHEAP, "--cache", blocked / "below")
    assert refused.status == 2
    assert "cannot hold the cache" in refused.err


def test_progress_gives_the_time_left_at_the_pace_since_its_first_line(monkeypatch, capsys):
    clock = iter([0, 5, 5, 65, 65])
    monkeypatch.setattr(_output, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    report = _output.progress_printer()
    report(0.5, "Cached")
    report(0.6, "Fold 2 of 5")
    assert capsys.readouterr().err == " 50%  Cached\n 60%  Fold 2 of 5 (about 4\xa0min left)\n"
