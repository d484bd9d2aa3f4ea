import numpy as np

from ictal.datasets import load_cases
from ictal.synthetic import synthetic_eeg, write_study


def test_the_seed_decides_the_samples():
    assert np.array_equal(synthetic_eeg(4, seed=1), synthetic_eeg(4, seed=1))
    assert not np.array_equal(synthetic_eeg(4, seed=1), synthetic_eeg(4, seed=2))


def test_a_study_says_that_it_is_synthetic_and_has_its_seizures_where_labelled(tmp_path):
    paths = write_study(tmp_path, patients=2, recordings=1, duration_s=30)
    assert all(b"synthetic" in path.read_bytes()[:256] for path in paths)
    dataset = load_cases(tmp_path)
    assert [case.patient for case in dataset.cases] == ["synthetic01", "synthetic02"]
    assert dataset.warnings == ()
    for case in dataset.cases:
        ((start, end),) = (256 * np.array(case.seizures)).astype(int)
        samples = case.open().read(0)
        assert samples[start:end].std() > 1.3 * samples[:start].std()
