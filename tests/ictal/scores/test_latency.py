"""Cases worked by hand. Windows are 4 s long and end on every second."""

from ictal.events import AlarmRule
from ictal.experiment import ExperimentSpec
from ictal.figures.latency import latency_per_seizure
from ictal.report import methods_paragraph
from ictal.report.listings import LISTINGS
from ictal.report.measures import MEASURES
from ictal.scores import latencies, summarise
from ictal.scores.latency import ALREADY_ON, MISSED, UNDER_WAY
from tests.support.predictions import evaluation_of, scored

GAPPED = ((0, 100), (120, 600))


def outcomes(**settings):
    recording = scored(**settings)
    return [each[2:] for each in latencies(recording, recording.alarms())]


def test_latency_runs_from_the_onset_to_the_end_of_the_first_window_called():
    assert outcomes(seizures=[(100.5, 140)], high=[(104, 140)]) == [(True, 3.5, "")]


def test_smoothing_and_minimum_duration_add_their_delays():
    # Three of five scores are high at 106 s, and the alarm must then hold for 2 s.
    rule = AlarmRule(smoothing_s=5, min_duration_s=2)
    assert outcomes(seizures=[(100, 140)], high=[(104, 140)], rule=rule) == [(True, 8, "")]


def test_an_early_alarm_has_a_negative_latency():
    assert outcomes(seizures=[(100, 140)], high=[(88, 120)]) == [(True, -12, "")]


def test_an_alarm_that_has_long_been_on_gives_no_latency():
    assert outcomes(seizures=[(100, 140)], high=[(10, 120)]) == [(True, None, ALREADY_ON)]


def test_a_seizure_with_alarms_only_outside_the_tolerance_is_missed():
    assert outcomes(seizures=[(100, 140)], high=[(60, 69), (203, 210)]) == [(False, None, MISSED)]


def test_a_seizure_under_way_at_the_start_has_no_latency():
    assert outcomes(seizures=[(0, 40)], high=[(9, 40)]) == [(True, None, UNDER_WAY)]
    assert outcomes(seizures=[(3, 40)], high=[(9, 40)]) == [(True, None, UNDER_WAY)]
    assert outcomes(seizures=[(4, 40)], high=[(9, 40)]) == [(True, 5, "")]
    assert outcomes(seizures=[(0, 40)]) == [(False, None, MISSED)]


def test_a_seizure_that_starts_in_a_gap_has_no_latency():
    found = outcomes(seizures=[(110, 150)], high=[(126, 150)], stretches=GAPPED)
    assert found == [(True, None, UNDER_WAY)]


def test_a_gap_between_onset_and_alarm_counts_on_the_clock():
    assert outcomes(seizures=[(98, 150)], high=[(124, 150)], stretches=GAPPED) == [(True, 26, "")]


def test_an_alarm_before_a_gap_is_not_an_early_warning_of_a_seizure_after_it():
    found = outcomes(seizures=[(125, 150)], high=[(97, 100), (131, 150)], stretches=GAPPED)
    assert found == [(True, 6, "")]


def test_a_seizure_wholly_in_a_gap_is_not_scored():
    assert outcomes(seizures=[(105, 115)], stretches=GAPPED) == []


def test_one_seizures_alarm_is_not_an_early_alarm_for_the_next():
    found = outcomes(seizures=[(100, 110), (130, 150)], high=[(105, 112), (137, 150)])
    assert found == [(True, 5, ""), (True, 7, "")]


def test_missed_seizures_are_counted_and_not_averaged():
    recording = scored(
        seizures=[(0, 20), (200, 220), (400, 420), (600, 620), (800, 820)],
        high=[(5, 20), (196, 220), (402, 420), (811, 820)],
        stretches=((0, 1000),),
    )
    latency = summarise(evaluation_of(recording))["latency_s"]
    assert (latency["q1"], latency["median"], latency["q3"]) == (-1, 2, 6.5)
    assert (latency["mean"], latency["mean_absolute"]) == (3, 17 / 3)
    assert [latency[count] for count in ("n", "early", "missed", "under_way")] == [3, 1, 1, 1]


def test_an_alarm_that_never_stops_cannot_be_read_as_early_detection():
    always, timely = (
        summarise(evaluation_of(scored(seizures=[(10, 40)], high=[(first, 600)])))
        for first in (0, 12)
    )
    median = MEASURES["latency_s.median"]
    assert [median.read(each).text for each in (always, timely)] == [
        "−6.0\xa0s (too early)",
        "2.0\xa0s",
    ]
    assert "not early detection" in always["latency_s"]["note"]
    assert timely["latency_s"]["note"] is None
    assert LISTINGS["seizures"](always).rows[0][-1].text == "−6.0\xa0s (too early)"
    assert always["latency_s"]["note"] in methods_paragraph(ExperimentSpec.of(), always, {})
    assert "not early detection" in latency_per_seizure(always["seizures"])["data"][-1]["name"]
