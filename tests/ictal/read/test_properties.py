from unittest import mock

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.read import open_recording, samples
from tests.support.edf import Sig, edf, opened, tal


def noise(seed, count, bdf):
    top = 2**23 if bdf else 2**15
    return np.random.default_rng(seed).integers(-top, top, count)


@given(
    per_record=st.lists(st.integers(1, 40), min_size=1, max_size=4),
    pauses=st.lists(st.sampled_from([0, 0, 3]), min_size=1, max_size=9),
    bdf=st.booleans(),
    block_bytes=st.sampled_from([7, 300, 2**24]),
    ranges=st.lists(st.tuples(st.integers(0, 400), st.integers(0, 400)), min_size=5, max_size=5),
)
def test_a_ranged_read_equals_that_slice_of_a_whole_read(
    per_record, pauses, bdf, block_bytes, ranges
):
    digital = [noise(n, count * len(pauses), bdf) for n, count in enumerate(per_record)]
    signals = [Sig(f"G{n}", count, digital=digital[n]) for n, count in enumerate(per_record)]
    onsets = (np.arange(len(pauses)) + np.cumsum(pauses)).tolist()
    recording = opened(edf(signals, onsets=onsets, bdf=bdf))
    for position in range(len(signals)):
        whole, source = recording.read(position), recording.channels([position])
        np.testing.assert_allclose(whole, digital[position] / 10, atol=1e-6)
        parts = np.split(whole, np.cumsum([segment.n_samples for segment in source.segments]))
        with mock.patch.object(samples, "BLOCK_BYTES", block_bytes):
            for start, stop in ranges:
                np.testing.assert_array_equal(
                    recording.read(position, start, stop), whole[start:stop]
                )
                for segment, part in enumerate(parts[:-1]):
                    found = source.read(segment, start // 8, stop // 2)[0]
                    np.testing.assert_array_equal(found, part[start // 8 : stop // 2])


@given(
    calibrations=st.lists(
        st.tuples(st.sampled_from(["uV", "mV", "V"]), st.integers(-5000, -1), st.integers(0, 5000)),
        min_size=1,
        max_size=4,
    ),
    per_record=st.integers(2, 300),
    record_s=st.sampled_from([0.5, 1, 2]),
    bdf=st.booleans(),
)
def test_samples_and_annotations_match_mne(
    tmp_path_factory, calibrations, per_record, record_s, bdf
):
    top = 2**23 if bdf else 2**15
    signals = [
        Sig(
            f"G{n}",
            per_record,
            unit,
            low,
            high,
            -top,
            top - 1,
            digital=noise(n, 4 * per_record, bdf),
        )
        for n, (unit, low, high) in enumerate(calibrations)
    ]
    path = tmp_path_factory.getbasetemp() / f"against-mne.{'bdf' if bdf else 'edf'}"
    path.write_bytes(edf(signals, notes=[tal(0.25, "A", duration=0.5)], record_s=record_s, bdf=bdf))
    ours, theirs = open_recording(path), mne.io.read_raw(path, verbose="error")
    source = ours.channels(range(len(signals)))
    assert source.rate_hz == theirs.info["sfreq"]
    expected = theirs.get_data() * 1e6
    np.testing.assert_allclose(source.read(0, 0, 10**6), expected, atol=1e-12 * abs(expected).max())
    assert [(n.onset_s, n.duration_s, n.text) for n in ours.annotations] == [
        (n["onset"], n["duration"], n["description"]) for n in theirs.annotations
    ]


@pytest.mark.parametrize("name", ["healthy/subject00/Subject00_1.edf", "formats/biosemi_73ch.bdf"])
def test_real_recordings_match_mne(real_data, name):
    theirs = mne.io.read_raw(real_data / name, verbose="error").get_data(range(19)) * 1e6
    ours = open_recording(real_data / name).channels(range(19)).read(0, 0, 10**9)
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
