import numpy as np
import pytest
from pydantic import ValidationError

from ictal.events import count_events, raise_alarms, tune_rule
from ictal.events.rates import free_hours
from ictal.experiment import ExperimentSpec
from ictal.predictions import RecordingPredictions
from ictal.train import train
from tests.support.cases import CHEAP, seizure_cases

SPAN_S, SEIZURE = 12 * 3600, (5000.0, 5100.0)


def half_a_day(seed):
    start_s = np.arange(0.0, SPAN_S, 10)
    ictal = (start_s >= SEIZURE[0]) & (start_s < SEIZURE[1])
    score = np.where(ictal, 0.95, 0.9 * np.random.default_rng(seed).random(len(ictal)) ** 8)
    windows = {"start_s": start_s, "end_s": start_s + 10, "ictal": ictal, "score": score}
    names = dict.fromkeys(("key", "name", "patient", "person"), "a")
    return RecordingPredictions(**names, **windows, stretches=((0, SPAN_S),), seizures=(SEIZURE,))


@pytest.mark.parametrize("wanted", [20, 100])
def test_the_threshold_keeps_to_the_rate_and_nearly_does_on_new_signal(wanted):
    tuned, new = half_a_day(0), half_a_day(1)
    rule = tune_rule([tuned], smoothing_s=0, min_duration_s=0, false_alarms_per_day=wanted)
    rates = []
    for each in (tuned, new):
        alarms = raise_alarms(each.start_s, each.end_s, each.score, rule)
        rates.append(2 * count_events([SEIZURE], [a[:2] for a in alarms], SPAN_S).false_alarms)
    assert 0.7 * wanted <= rates[0] <= wanted
    assert rates[1] == pytest.approx(wanted, abs=3 * (2 * wanted) ** 0.5)
    assert free_hours([tuned]) == pytest.approx((SPAN_S - 30 - 100 - 60) / 3600)


def test_a_rate_that_the_recordings_cannot_show_is_not_claimed(tmp_path):
    cases = seizure_cases(tmp_path, patients=2)
    plain, asked = (
        train(cases, ExperimentSpec.of(**CHEAP, alarm={"false_alarms_per_day": wanted}))
        for wanted in (None, 2)
    )
    assert asked.detector.head.rule == plain.detector.head.rule
    assert "not for 2 false alarms a day. That takes 36.0 hours" in asked.notices[-1]
    with pytest.raises(ValidationError, match="not both"):
        ExperimentSpec.of(alarm={"false_alarms_per_day": 2, "threshold": 0.5})
