from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit, logit

from ictal.events import AlarmRule
from ictal.events.operating_points import thresholds_from

RULE = AlarmRule(smoothing_s=0, threshold=0.5)


def scored(log_odds, seizures=()):
    end_s = np.arange(1.0, len(log_odds) + 1)
    times = {"start_s": end_s - 1, "end_s": end_s, "stretches": ((0, end_s[-1]),)}
    return SimpleNamespace(score=expit(log_odds), seizures=seizures, recorded_s=end_s[-1], **times)


def test_thresholds_lie_where_an_exponential_tail_has_its_stated_rarities():
    background = -np.log((np.arange(20_000) + 0.5) / 20_000)
    found = thresholds_from([scored(background)], RULE)
    assert logit(list(found.values())) == pytest.approx(np.log([1e5, 3e4, 1e3]), abs=0.15)
    beside_a_seizure = scored(np.full(500, 25.0), [(200, 300)])
    assert thresholds_from([scored(background), beside_a_seizure], RULE) == found


def test_with_little_background_they_lie_around_the_rules_threshold():
    found = thresholds_from([scored(np.zeros(100))], RULE)
    assert logit(list(found.values())) == pytest.approx([1, 0, -1])
