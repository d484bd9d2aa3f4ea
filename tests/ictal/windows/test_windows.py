import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ictal.windows import WindowGrid, is_ictal, phase_of


def test_ten_seconds_hold_six_windows_of_five():
    grid = WindowGrid(5, 1, 256)
    assert [grid.count(n) for n in (1279, 1280, 2559, 2560)] == [0, 1, 5, 6]
    assert grid.starts(0, 3).tolist() == [0, 256, 512]


@given(
    st.floats(0.05, 20),
    st.floats(0.1, 20),
    st.sampled_from([12.8, 100, 173.61, 256, 499.5]),
    st.integers(0, 10**7),
)
def test_windows_fill_a_segment_without_drifting_or_leaving_it(length_s, shift_s, rate, n_samples):
    grid = WindowGrid(length_s, shift_s, rate)
    count = grid.count(n_samples)
    last, beyond = grid.starts(count - 1, count + 1)
    assert beyond + grid.length > n_samples
    assert not count or last + grid.length <= n_samples
    assert abs(beyond - count * shift_s * rate) < 0.51


def test_a_window_is_ictal_when_at_least_half_of_it_lies_in_a_seizure():
    starts = np.array([7.0, 7.9, 8, 14, 18, 18.1])
    assert is_ictal(starts, starts + 4, [(10, 20)]).tolist() == [0, 0, 1, 1, 1, 0]
    assert not is_ictal(starts, starts + 4, []).any()


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 9)), max_size=6), st.integers(1, 12))
def test_seizure_time_is_counted_once_however_the_marks_overlap(marks, length):
    seizures = [(onset, onset + duration) for onset, duration in marks]
    seconds = {second for onset, end in seizures for second in range(onset, end)}
    starts = np.arange(60)
    expected = [2 * len(seconds & set(range(s, s + length))) >= length for s in starts]
    assert is_ictal(starts, starts + length, seizures).tolist() == expected


def test_the_span_before_each_onset_is_preictal():
    starts = np.array([0.0, 68, 69, 98, 99, 125, 150, 300])
    phases = phase_of(starts, starts + 2, [(170, 180), (100, 120)], preictal_s=30)
    between, before = "interictal", "preictal"
    assert phases.tolist() == [between, between, before, before, "ictal", between, before, between]
