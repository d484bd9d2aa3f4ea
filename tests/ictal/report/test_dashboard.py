import io
import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

from ictal.experiment import ExperimentSpec
from ictal.figures.timeline import score_timeline
from ictal.report import build_dashboard, methods_paragraph, write_predictions
from ictal.report.listings import LISTINGS
from ictal.scores.windows import pool
from tests.support.predictions import evaluation_of, noisy, scored

WEEK_S = 7 * 86_400


@pytest.fixture(scope="module")
def evaluation():
    return noisy(duration=3000)


@pytest.fixture(scope="module")
def dashboard(evaluation):
    return build_dashboard(evaluation)


def traces(figure):
    return {trace["name"]: trace for trace in figure["data"]}


def test_plotly_accepts_every_plot(evaluation, dashboard):
    plots = [*dashboard["plots"].values(), score_timeline(evaluation.predictions[:1])]
    assert len(plots) == 13
    for plot in plots:
        assert go.Figure(json.loads(json.dumps(plot, allow_nan=False))).data


def test_the_drawn_curves_enclose_scikit_learns_areas(evaluation, dashboard):
    ictal, score = pool(evaluation.predictions)
    roc, pr = (traces(dashboard["plots"][kind])["Pooled"] for kind in ("roc", "precision-recall"))
    assert np.trapezoid(roc["y"], roc["x"]) == pytest.approx(roc_auc_score(ictal, score), abs=1e-4)
    steps = -np.diff(pr["x"]) @ pr["y"][:-1]
    assert steps == pytest.approx(average_precision_score(ictal, score), abs=2e-3)


def test_a_pairs_importance_is_split_between_its_electrodes(dashboard):
    (dots,) = dashboard["plots"]["head-map"]["data"]
    shares = {n: s for n, s in zip(dots["text"], dots["marker"]["color"], strict=True) if s}
    assert shares == pytest.approx({"FP1": 0.375, "F7": 0.375, "T7": 0.125, "P7": 0.125})
    place = dict(zip(dots["text"], zip(dots["x"], dots["y"], strict=True), strict=True))
    assert place["FP1"][0] < 0 < place["FP1"][1]


def test_a_weeks_timeline_is_small_and_keeps_a_lone_error():
    week = scored(stretches=((0, WEEK_S),), high=[(400_000, 400_000)])
    drawn = traces(score_timeline([week]))
    assert len(drawn["Score"]["x"]) < 2100
    assert max(drawn["Score"]["y"]) == 1
    assert drawn["False positive"]["x"] == [400_000]
    zoomed = traces(score_timeline([week], span=(399_900, 400_100)))["Score"]["x"]
    assert set(np.diff(zoomed)) == {1}


def test_the_timeline_does_not_draw_across_a_gap():
    line = traces(score_timeline([scored(stretches=((0, 10), (20, 30)))]))["Score"]
    assert line["x"][6:9] == [10, None, 24]


@pytest.mark.parametrize(
    "part",
    [scored(), scored(seizures=((0, 600),)), scored(seizures=((50, 90),), complete=False)],
    ids=["no seizure", "all seizure", "scattered"],
)
def test_tables_give_the_reason_for_each_undefined_figure(part):
    summary = build_dashboard(evaluation_of(part))["summary"]
    for name in ("figures", "patients"):
        rows = LISTINGS[name](summary).rows
        undefined = [cell for row in rows for cell in row if cell.value is None]
        assert undefined
        assert all(cell.reason for cell in undefined)


def test_the_predictions_file_marks_the_window_that_raises_each_alarm():
    file = io.BytesIO()
    write_predictions(evaluation_of(scored(high=[(100, 120), (300, 301)])), file, "csv")
    windows = pd.read_csv(io.BytesIO(file.getvalue()))
    assert windows.end_s[windows.alarm_raised].tolist() == [100, 300]
    assert windows.called.sum() == 23


def test_the_methods_paragraph_follows_the_record(dashboard):
    spec = ExperimentSpec.of(
        features={"length_s": 7, "channels": ["C3-P3"], "notch_hz": 50},
        classifier={"kind": "knn", "neighbours": [3, 7]},
        seed=41,
    )
    summary = dashboard["summary"] | {"optimistic": "It leaks.", "notices": ["One was left out."]}
    text = methods_paragraph(spec, summary, {"numpy": "9.9"})
    for fact in (
        "1 channel (C3-P3)",
        "windows of 7 s every 1 s",
        "notch at 50 Hz",
        "k = 3, 7",
        "8 recordings of 4 patients",
        "optimistic. It leaks. One was left out.",
        "seed was 41",
        "numpy 9.9",
    ):
        assert fact in text
