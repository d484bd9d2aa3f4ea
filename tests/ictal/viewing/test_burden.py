import numpy as np
import pytest

from ictal.viewing.burden import seizure_burden


def test_a_gap_is_neither_seizure_nor_recorded_time():
    burden = seizure_burden([(90, 210), (95, 100), (250, 260)], [(0, 100), (200, 300)])
    assert (burden.n_seizures, burden.seizure_s, burden.longest_s) == (2, 30, 20)
    assert (burden.fraction, burden.per_hour, burden.worst_hour_s) == (0.15, None, None)


@pytest.mark.parametrize("seed", range(10))
def test_burden_agrees_with_counting_seconds(seed):
    rng = np.random.default_rng(seed)
    stretches = [(0, 5000), (6000, 12_000)]
    seizures = [(start, start + rng.integers(1, 900)) for start in rng.integers(11_000, size=seed)]
    ictal = np.zeros(12_000, int)
    for start, end in seizures:
        ictal[start:end] = 1
    ictal[5000:6000] = 0
    burden = seizure_burden(seizures, stretches)
    assert burden.fraction == pytest.approx(ictal.sum() / 11_000)
    assert burden.worst_hour_s == pytest.approx(np.convolve(ictal, np.ones(3600)).max())
