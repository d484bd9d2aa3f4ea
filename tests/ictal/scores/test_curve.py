import numpy as np
import pytest
from scipy.stats import chi2

from ictal.errors import InputError
from ictal.report import build_dashboard
from ictal.report.listings import LISTINGS
from ictal.report.measures import HEADLINE, MEAN_RATE
from ictal.scores import false_alarm_curve, summarise
from tests.support.predictions import evaluation_of, scored


def peaks(hours, heights, **given):
    """Ten seconds at each height, ending at its time."""
    stretches = ((0, 3600 * hours),)
    end_s = scored(stretches=stretches).end_s
    score = sum(height * (np.abs(end_s - at + 5) <= 5) for at, height in heights.items())
    return scored(stretches=stretches, score=score, **given)


@pytest.fixture(scope="module")
def evaluation():
    """Two seizures and two false alarms in five hours, and one more in a quiet site's one."""
    marks = ((1_000, 1_030), (3_000, 3_030))
    ward = peaks(5, {1_020: 0.9, 3_020: 0.4, 6_000: 0.6, 9_000: 0.3}, seizures=marks, study="ward")
    return evaluation_of(ward, peaks(1, {500: 0.7}, patient="p2", study="school"))


def exact_interval(count, hours):
    low = chi2.ppf(0.025, 2 * count) / 2 if count else 0
    return pytest.approx([24 * low / hours, 24 * chi2.ppf(0.975, 2 * count + 2) / 2 / hours])


def test_the_curve_counts_what_each_threshold_finds_and_raises(evaluation):
    curve = false_alarm_curve(evaluation.predictions, [0.2, 0.35, 0.5, 0.8, 0.95])
    assert [(p.found, p.false_alarms) for p in curve] == [(2, 3), (2, 2), (1, 2), (1, 0), (0, 0)]
    for point in curve:
        assert (point.seizures, point.hours, point.sensitivity) == (2, 6, point.found / 2)
        assert point.false_alarms_per_day == 4 * point.false_alarms
        assert list(point.interval) == exact_interval(point.false_alarms, 6)


def test_a_site_without_seizures_has_false_alarms_but_no_sensitivity(evaluation):
    (point,) = false_alarm_curve(evaluation.predictions[1:], [0.5])
    assert (point.sensitivity, point.false_alarms_per_day) == (None, 24)
    school = summarise(evaluation)["sites"]["school"]
    assert (school["people"], school["window"]["auc"], school["event"]["hours"]) == (1, None, 1)
    assert school["event"]["pooled"]["false_alarms_interval"] == exact_interval(1, 1)


def test_scattered_windows_have_no_curve():
    with pytest.raises(InputError, match="scattered"):
        false_alarm_curve([scored(complete=False)])


def test_the_headline_and_the_plot_give_the_pooled_rate_and_name_the_mean_apart(evaluation):
    dashboard = build_dashboard(evaluation)
    summary = dashboard["summary"]
    tile, mean = HEADLINE[4].read(summary), MEAN_RATE.read(summary)
    assert (tile.text, tile.basis, tile.interval) == ("8.0", "2 in 6\xa0h", "1.0 to 28.9")
    assert (mean.value, "mean of patients" in MEAN_RATE.label) == (pytest.approx(14.4), True)
    assert [row[0].text for row in LISTINGS["sites"](summary).rows] == ["school", "ward"]

    line, marker = dashboard["plots"]["trade-off"]["data"]
    assert (marker["x"], marker["y"]) == ([8], [0.5])
    bar = marker["error_x"]
    assert [8 - bar["arrayminus"][0], 8 + bar["array"][0]] == exact_interval(2, 6)
    assert {(12, 1), (8, 1), (8, 0.5), (4, 0.5), (0, 0.5)} <= set(
        zip(line["x"], line["y"], strict=True)
    )


def test_the_plot_leaves_out_thresholds_at_which_one_endless_alarm_finds_everything():
    part = scored(seizures=((100, 140),), stretches=((0, 280),), high=[(260, 262)])
    part = scored(seizures=part.seizures, stretches=part.stretches, score=0.5 * part.score + 0.2)
    assert false_alarm_curve([part], [0.1])[0][2:4] == (1, 0)
    line, _ = build_dashboard(evaluation_of(part))["plots"]["trade-off"]["data"]
    assert (min(line["customdata"]), max(line["y"])) == (0.21, 0)
