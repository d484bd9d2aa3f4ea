import numpy as np
import pytest

from ictal.events.matching import count_events, wrong_events
from ictal.report.mistakes import list_mistakes
from tests.support.predictions import evaluation_of, scored


def test_a_miss_comes_before_a_false_alarm_and_a_found_seizure_is_neither():
    part = scored(seizures=[(50, 70), (500, 520)], high=[(60, 70), (300, 310)])
    missed, false = list_mistakes(evaluation_of(part))
    assert (missed.kind, missed.start_s, missed.end_s, missed.peak) == ("missed", 500, 520, 0)
    assert (false.kind, false.start_s, false.end_s, false.peak) == ("false-alarm", 298, 310, 1)
    assert list_mistakes(evaluation_of(scored(complete=False))) is None


@pytest.mark.parametrize("seed", range(20))
def test_there_are_as_many_as_timescoring_counts(seed):
    rng = np.random.default_rng(seed)
    seizures, alarms = (
        [(start, start + rng.exponential(120)) for start in rng.uniform(0, 7200, 10)] for _ in "ab"
    )
    counts = count_events(seizures, alarms, 7200)
    missed, false = wrong_events(seizures, alarms, 7200)
    assert (len(missed), len(false)) == (counts.seizures - counts.found, counts.false_alarms)
