import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.events import Alarm, AlarmRule, count_events, raise_alarms, smooth, tune_rule
from tests.support.predictions import noisy, scored

rules = st.builds(
    AlarmRule,
    threshold=st.floats(0.2, 0.8),
    smoothing_s=st.sampled_from([0, 1, 2.5, 6]),
    min_duration_s=st.sampled_from([0, 1, 3]),
    merge_gap_s=st.sampled_from([0, 2, 10]),
)
GAPPED = ((0, 60), (63, 120))


def test_an_alarm_runs_from_the_middle_of_its_first_window_to_the_end_of_its_last():
    assert scored(high=[(20, 30)]).alarms() == (Alarm(18, 30, 20, 1),)


def test_a_minimum_duration_delays_the_alarm_and_drops_shorter_bursts():
    recording = scored(high=[(20, 22), (100, 103)], rule=AlarmRule(min_duration_s=3))
    assert recording.alarms() == (Alarm(98, 103, 103, 1),)


def test_alarms_merge_up_to_the_merging_gap_and_no_further():
    recording = scored(high=[(20, 30), (42, 50), (63, 70)], rule=AlarmRule(merge_gap_s=10))
    assert [alarm[:3] for alarm in recording.alarms()] == [(18, 50, 20), (61, 70, 63)]


def test_neither_duration_nor_merging_crosses_a_gap():
    held = scored(high=[(58, 69)], stretches=GAPPED, rule=AlarmRule(min_duration_s=3))
    assert held.alarms() == ()
    merged = scored(high=[(58, 69)], stretches=GAPPED, rule=AlarmRule(merge_gap_s=60))
    assert [alarm[:2] for alarm in merged.alarms()] == [(56, 60), (65, 69)]


def test_smoothing_is_a_rolling_mean_that_starts_afresh_after_a_gap():
    end_s = scored(stretches=GAPPED).end_s
    score = np.random.default_rng(0).random(len(end_s))
    expected = pd.Series(score).groupby(end_s > 60).rolling(10, min_periods=1).mean()
    np.testing.assert_allclose(smooth(end_s, score, 10, GAPPED), expected, atol=1e-9)


def test_smoothed_scores_do_not_depend_on_how_much_history_is_kept():
    end_s, score = np.arange(500.0), np.random.default_rng(0).random(500)
    assert np.array_equal(smooth(end_s, score, 7)[306:], smooth(end_s[300:], score[300:], 7)[6:])


@given(rules, st.integers(0, 1000), st.integers(1, 110))
def test_later_scores_never_change_an_alarm_already_raised(rule, seed, cut):
    recording = scored(stretches=GAPPED)
    times = (recording.start_s, recording.end_s, np.random.default_rng(seed).random(111))
    whole = raise_alarms(*times, rule, GAPPED)
    so_far = raise_alarms(*(each[:cut] for each in times), rule, GAPPED)
    now = recording.end_s[cut - 1]
    assert [a.raised_s for a in so_far] == [a.raised_s for a in whole if a.raised_s <= now]
    assert so_far[:-1] == whole[: len(so_far)][:-1]


def test_no_windows_raise_no_alarms():
    assert raise_alarms([], [], [], AlarmRule(smoothing_s=5)) == ()


def test_a_nested_mark_does_not_shrink_the_seizure_around_it():
    assert count_events([(110, 120), (100, 380)], [(370, 375)], 1000) == (1, 1, 0)


def test_tuning_puts_the_threshold_between_the_classes():
    ictal = scored(seizures=[(100, 150)]).ictal
    rule = tune_rule([scored(seizures=[(100, 150)], score=0.7 + 0.2 * ictal)])
    assert rule == AlarmRule(threshold=rule.threshold)
    assert rule.threshold == pytest.approx(0.8)


def test_tuning_learns_to_sit_out_brief_spikes():
    bursts = [(102, 152), *((at, at) for at in range(400, 3000, 200))]
    recording = scored(seizures=[(100, 150)], high=bursts, stretches=((0, 3000),))
    rule = tune_rule([recording])
    alarms = raise_alarms(recording.start_s, recording.end_s, recording.score, rule)
    assert len(alarms) == 1
    assert 100 < alarms[0].raised_s < 106


def test_tuning_holds_the_settings_it_is_given():
    rule = tune_rule(noisy().predictions, threshold=0.41, smoothing_s=1, merge_gap_s=7)
    assert (rule.threshold, rule.smoothing_s, rule.merge_gap_s) == (0.41, 1, 7)


def test_tuning_on_one_class_keeps_the_defaults():
    assert tune_rule([scored(high=[(5, 9)])]) == tune_rule([]) == AlarmRule()
