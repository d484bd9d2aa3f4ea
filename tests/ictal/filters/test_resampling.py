from itertools import pairwise

import numpy as np
import pytest

from ictal.errors import InputError
from ictal.filters import resample
from ictal.sources import ArraySource, Segment
from tests.support.feature_signals import noise

RATES = [(500, 256), (100, 256), (173.61, 256), (2048, 256), (256, 100)]


def sine(hz, times):
    return np.sin(2 * np.pi * hz * times)


def everything(source, segment=0):
    return source.read(segment, 0, source.segments[segment].n_samples)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(("rate", "wanted"), RATES)
def test_a_rhythm_keeps_its_amplitude_and_its_stated_timing(rate, wanted, causal):
    source = ArraySource(sine(30, np.arange(int(10 * rate)) / rate), rate)
    (found,) = everything(resample(source, wanted, causal=causal))
    times = np.arange(len(found)) / wanted - causal * 16 / min(rate, wanted)
    assert len(found) == pytest.approx(10 * wanted, abs=1)
    np.testing.assert_allclose(found[wanted:-wanted], sine(30, times)[wanted:-wanted], atol=2e-3)


@pytest.mark.parametrize("hz", [140, 200, 245])
def test_what_the_new_rate_cannot_hold_is_removed_rather_than_folded(hz):
    (found,) = everything(resample(ArraySource(sine(hz, np.arange(5000) / 500), 500), 256))
    assert np.abs(found[100:-100]).max() < 2e-3


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(("rate", "wanted"), RATES)
def test_ranges_read_apart_equal_one_read(rate, wanted, causal):
    source = resample(ArraySource(noise(2, 3000), rate), wanted, causal=causal)
    edges = [0, 1, 2, 30, 31, 200, 10**6]
    parts = [source.read(0, start, stop) for start, stop in pairwise(edges)]
    np.testing.assert_array_equal(np.hstack(parts), everything(source))


def test_segments_keep_their_times_and_their_own_levels():
    segments = [Segment(0, 1000), Segment(7.5, 5), Segment(9, 500)]
    levels = np.repeat([0.1, 7, -900.7], [1000, 5, 500])
    source = resample(ArraySource(levels, 500, segments=segments), 256)
    assert source.segments == (Segment(0, 512), Segment(7.5, 2), Segment(9, 256))
    assert [set(everything(source, n)[0]) for n in range(3)] == [{0.1}, {7}, {-900.7}]


def test_an_absurd_change_of_rate_is_refused():
    with pytest.raises(InputError, match=r"0\.1 Hz cannot be resampled to 256 Hz"):
        resample(ArraySource(np.zeros(9), 0.1), 256)
