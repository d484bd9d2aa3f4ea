from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.errors import InputError
from ictal.read import Annotation, open_recording
from ictal.sources import ArraySource
from ictal.write import write_edf, write_source


@given(
    n_samples=st.integers(1, 3000),
    rate_hz=st.sampled_from([12.8, 100, 173.61, 256, 499.5, 1e6 / 1953, 600.614990234375]),
    scale=st.sampled_from([0.01, 50, 1e6]),
    suffix=st.sampled_from([".edf", ".bdf"]),
    microsecond=st.sampled_from([0, 394_531]),
)
def test_what_is_written_is_read_back(
    tmp_path_factory, n_samples, rate_hz, scale, suffix, microsecond
):
    samples = np.random.default_rng(n_samples).uniform(-scale, scale, (2, n_samples))
    path = tmp_path_factory.getbasetemp() / f"written{suffix}"
    start = datetime(1979, 3, 2, 10, 11, 12, microsecond)
    notes = (Annotation(0, None, "Début"), Annotation(0.001, 2.5, "发作"))
    write_edf(path, samples, rate_hz, ["C3", "Ф4"], start=start, annotations=notes)
    recording = open_recording(path)
    assert (recording.labels, recording.start, recording.annotations) == (
        ("C3", "Ф4"),
        start,
        notes,
    )
    assert recording.signals[0].rate_hz == pytest.approx(rate_hz, rel=1e-8)
    step = max(2 * scale, 1) / 2 ** (16 if suffix == ".edf" else 24)
    np.testing.assert_allclose(recording.channels([0, 1]).read(0, 0, 10**6), samples, atol=step)


def test_another_reader_agrees(tmp_path):
    samples = np.random.default_rng(0).normal(0, 50, (1, 512))
    write_edf(tmp_path / "a.edf", samples, 256, ["C3"], annotations=[Annotation(1, 0.5, "sz")])
    theirs = edfio.read_edf(tmp_path / "a.edf")
    np.testing.assert_allclose(theirs.signals[0].data, samples[0], atol=0.01)
    assert theirs.annotations == (edfio.EdfAnnotation(1, 0.5, "sz"),)


def test_long_labels_stay_apart(tmp_path):
    source = ArraySource(np.ones((2, 8)), 8, ["Left hippocampus 1", "Left hippocampus 2"])
    assert len(write_source(tmp_path / "a.edf", source)) == 2
    assert len(set(open_recording(tmp_path / "a.edf").labels)) == 2


def test_missing_values_are_refused_and_nothing_is_left(tmp_path):
    with pytest.raises(InputError, match="“C3” holds values that are missing"):
        write_edf(tmp_path / "a.edf", [[1, np.nan]], 8, ["C3"])
    assert not list(tmp_path.iterdir())
