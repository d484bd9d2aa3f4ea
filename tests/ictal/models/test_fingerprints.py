import numpy as np
import pytest

from ictal.models import load_model
from ictal.models.fingerprints import Fingerprints
from ictal.progress import silent
from ictal.sources import ArraySource
from ictal.synthetic import synthetic_eeg
from tests.support.models import kept

CALIBRATION = np.tile(50 * np.sin(2 * np.pi * 7.3 * np.arange(30 * 256) / 256), (6, 1))


def eeg(seed):
    return synthetic_eeg(60, n_channels=6, seed=seed)


def source(*pieces):
    return ArraySource(np.hstack(pieces), 256)


def test_training_signal_is_known_however_it_is_cut_or_scaled_but_calibration_is_not():
    known = Fingerprints.of([source(CALIBRATION, eeg(0))], silent)
    assert known.recognise(source(np.round(-3 * eeg(0)[:, 1_001:4_000], 1)))
    assert known.recognise(source(eeg(0) * [[0], [0], [0], [1], [1], [1]]))
    assert not known.recognise(source(CALIBRATION, eeg(1)))


@pytest.mark.parametrize("name", ["boosted", None], ids=["of the first release", "new"])
def test_fingerprints_are_added_to_in_their_own_kind(name):
    before = Fingerprints.of([source(eeg(0))], silent)
    before = load_model(kept(name))._contents.fingerprints if name else before
    after = Fingerprints.of([source(eeg(1))], silent, before)
    assert after.kind == ("seconds" if name else "landmarks")
    assert set(map(tuple, before.hashes)) < set(map(tuple, after.hashes))
    assert [after.recognise(source(eeg(seed))) for seed in (1, 2)] == [True, False]
