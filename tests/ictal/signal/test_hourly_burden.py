from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.signal import high_burden, hourly_burden

DAY = [(0, 86_400)]


def test_each_hour_gets_its_recorded_part_of_each_seizure_once():
    recorded = [(1800, 4000), (11_000, 11_100)]
    hours = hourly_burden([(3500, 3700), (3550, 3650), (3960, 11_010)], recorded)
    assert list(map(astuple, hours)) == [(0, 1800, 100), (3600, 400, 140), (10_800, 100, 10)]
    assert hours[0].share == pytest.approx(1 / 36)


@pytest.mark.parametrize(
    ("seizures", "recorded", "expected"),
    [
        ([], DAY, []),
        ([(100, 699)], DAY, []),
        ([(100.1, 700.1)], DAY, [(100.1, 700.1, "continuous")]),
        ([(100, 400), (405, 705)], DAY, []),
        ([(100, 400), (405, 705)], [(0, 400), (405, 900)], [(100, 705, "continuous")]),
        ([(100, 800)], [(0, 400), (600, 900)], []),
        # Twelve minutes in 60 that straddle two hours of the clock.
        ([(3000, 3360), (6240, 6600), (20_000, 20_010)], DAY, [(3000, 6600, "hourly")]),
        ([(3000, 3360), (6241, 6601)], DAY, []),
        ([(0, 720)], DAY, [(0, 720, "continuous"), (0, 720, "hourly")]),
    ],
)
def test_ten_continuous_minutes_or_a_fifth_of_any_hour_are_marked(seizures, recorded, expected):
    assert list(map(astuple, high_burden(seizures, recorded))) == expected


def spans(longest):
    each = st.tuples(st.integers(0, 12_000), st.integers(1, longest))
    return st.lists(each.map(lambda one: (one[0], sum(one))), max_size=8)


@given(seizures=spans(700), recorded=spans(6000))
def test_burden_agrees_with_counting_the_seconds(seizures, recorded):
    masks = np.zeros((2, 18_000), bool)
    for mask, intervals in zip(masks, (seizures, recorded), strict=True):
        for start, end in intervals:
            mask[start:end] = True
    ictal = masks.all(axis=0)
    counted = zip(masks[1].reshape(5, -1).sum(1), ictal.reshape(5, -1).sum(1), strict=True)
    expected = [(3600 * n, *hour) for n, hour in enumerate(counted) if hour[0]]
    assert list(map(astuple, hourly_burden(seizures, recorded))) == expected
    so_far = np.r_[0, ictal.cumsum()]
    is_marked = any(one.rule == "hourly" for one in high_burden(seizures, recorded))
    assert is_marked == ((so_far[3600:] - so_far[:-3600]).max() >= 720)
