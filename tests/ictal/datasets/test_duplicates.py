from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from ictal.datasets import landmarks, load_cases
from ictal.datasets.duplicates import (
    duplicate_notices,
    duplicate_pairs,
    mark_duplicates,
    sample_fingerprint,
)
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.sources import ArraySource
from ictal.synthetic import synthetic_eeg
from tests.support.cases import write_case

LABELS = LONGITUDINAL_BIPOLAR[:6]
TIMES = np.arange(30 * 256) / 256


def eeg(seed, seconds=30):
    return synthetic_eeg(seconds, [(10, 20)], n_channels=6, seed=seed)


def are_duplicates(folder, *recordings, labels=LABELS):
    cases = (
        write_case(folder, f"p{n}", 0, samples, (), labels=labels[: len(samples)])
        for n, samples in enumerate(recordings)
    )
    return bool(duplicate_pairs({case.key: sample_fingerprint(case.open()) for case in cases}))


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: x, id="renamed"),
        pytest.param(lambda x: x[:, 1_237 : 1_237 + 8 * 256], id="cut between seconds"),
        pytest.param(lambda x: 0.37 * x + 55, id="rescaled"),
        pytest.param(lambda x: -x, id="inverted"),
        pytest.param(lambda x: np.round(2 * x) / 2, id="stored in half microvolts"),
        pytest.param(lambda x: x[[4, 0, 3]], id="some channels, reordered"),
        pytest.param(lambda x: np.hstack([eeg(1)[:, 77:], x[:, -3_072 - 77 :]]), id="joined on"),
    ],
)
def test_a_copy_is_noticed(tmp_path, change):
    assert are_duplicates(tmp_path, eeg(0), change(eeg(0)))


@pytest.mark.parametrize("mains_hz", [49.97, 60.02])
def test_eeg_under_mains_hum_is_known_again_but_the_hum_is_not(tmp_path, mains_hz):
    hum = 900 * np.sin(2 * np.pi * mains_hz * TIMES)
    assert are_duplicates(tmp_path, eeg(0) + hum, 0.5 * (eeg(0) + hum)[::-1, 333 : 333 + 2_560])
    assert not are_duplicates(tmp_path, *(eeg(seed) + hum for seed in range(4)))


def test_a_minute_cut_from_an_hour_is_noticed(tmp_path):
    hour = np.random.default_rng(0).normal(0, 30, (2, 3_600 * 256))
    assert are_duplicates(tmp_path, hour, hour[:, 500_001 : 500_001 + 60 * 256])


def test_the_next_seconds_and_other_recordings_of_the_same_person_are_not_copies(tmp_path):
    assert not are_duplicates(tmp_path, *np.hsplit(eeg(0), 2), eeg(1), eeg(2))


@pytest.mark.parametrize("noise_uv", [0, 0.5])
@pytest.mark.parametrize(
    "wave",
    [
        pytest.param(0 * TIMES, id="flat"),
        pytest.param(signal.square(np.pi * TIMES), id="square"),
        pytest.param(signal.sawtooth(7.1 * TIMES, 0.5), id="triangle"),
        pytest.param(
            np.sin(2 * np.pi * np.outer([3, 7.3, 10, 13.7, 50, 60.02], TIMES)), id="sines"
        ),
        pytest.param(signal.chirp(TIMES, 1, 30, 70), id="sweep"),
        pytest.param(np.random.default_rng(0).normal(size=len(TIMES)), id="test noise"),
    ],
)
def test_flat_and_calibration_signal_does_not_link_strangers(tmp_path, wave, noise_uv):
    noise = np.random.default_rng(1).normal(0, noise_uv, (2, 6, len(TIMES)))
    assert not are_duplicates(
        tmp_path, *(np.hstack([50 * wave + noise[n], eeg(n)]) for n in (0, 1))
    )


def test_a_stimulus_channel_that_everyone_has_links_nobody(tmp_path):
    recordings = (np.vstack([eeg(9)[0], eeg(n)[:2]]) for n in (0, 1))
    assert not are_duplicates(tmp_path, *recordings, labels=("Trigger", "C3", "C4"))


def test_landmarks_do_not_depend_on_how_much_is_read_at_once(monkeypatch):
    source = ArraySource(eeg(0, 45), 256)
    whole = landmarks.some_landmarks(source, 10_000)
    monkeypatch.setattr(landmarks, "_VALUES_AT_ONCE", 1)
    assert landmarks.some_landmarks(source, 10_000) == whole
    assert len(whole) > 50


def test_patients_who_share_samples_become_one_person_and_both_files_are_named(tmp_path):
    held = [("a", 0), ("a", 1), ("b", 1), ("b", 2), ("c", 3)]
    cases = [write_case(tmp_path, p, n, eeg(n), (), labels=LABELS) for p, n in held]
    cases[2] = replace(cases[2], seizures=None)
    marked = mark_duplicates(cases)
    assert [case.person for case in marked] == list("aaaac")
    assert [case.duplicates for case in marked] == [set(), {"b/1"}, {"a/1"}, set(), set()]
    assert duplicate_notices(marked)[:-1] == ["a_1.edf shares samples with b_1.edf."]


def test_no_two_real_people_are_linked_and_their_recordings_can_be_known_again(real_data):
    cases = load_cases(real_data / "chbmit", real_data / "icu").cases
    prints = {case.key: sample_fingerprint(case.open()) for case in cases}
    # That clip is 10 mV of mains hum and its harmonics.
    assert [case.name for case in cases if len(prints[case.key].hashes) < 10] == ["icu-other1.edf"]
    assert [case.person for case in mark_duplicates(cases, prints)] == [c.person for c in cases]
