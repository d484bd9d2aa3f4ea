"""Small synthetic data sets for the learning code."""

from functools import partial

import numpy as np

from ictal.cases import Case
from ictal.examples import Examples
from ictal.read import open_recording
from ictal.synthetic import synthetic_eeg
from ictal.write import write_edf

CHANNELS = ("FP1-F7", "F7-T7", "T7-P7")
PUBLISHED = (
    "training-builder",
    "ggd-bands",
    "whole-brain",
    "envelope-forest",
    "filter-bank",
    "volatility",
)
CHEAP = {"features": {"features": ["SM1", "LL"], "bands": ["raw"]}, "classifier": "lda"}
_QUICK = {
    "boosted": {"classifier": {"trees": 12, "learning_rate": [0.3]}},
    "channel-network": {
        "features": {"channels": CHANNELS},
        "classifier": {"networks": 1},
        "options": {"augmentation": 0.05},
    },
    "training-builder": {
        "features": {"bands": ["theta", "B21"], "length_s": 2},
        "classifier": {"cost": [1], "gamma": [1], "degree": [2]},
    },
    "ggd-bands": {"options": {"fitted_windows": 0}},
    "whole-brain": {"features": {"length_s": 2}},
    "envelope-forest": {
        "features": {"length_s": 3},
        "options": {"block_s": 8, "component_windows": 30},
        "classifier": {"trees": 15},
    },
    "filter-bank": {
        "features": {"bands": ["0-12.5:butterworth", "12.5-25:elliptic"]},
        "selection": {"patience": 3},
    },
    "volatility": {"options": {"most_n": 40, "most_offset": 300}},
}


def quick(method, **changes):
    """Settings that keep all of a method's steps, on a smaller scale."""
    return {"method": method, "search": {"folds": 3}} | _QUICK.get(method, {}) | changes


def write_case(folder, patient, number, samples, seizures, *, rate_hz=256, labels=CHANNELS):
    path = folder / patient / f"{patient}_{number}.edf"
    path.parent.mkdir(exist_ok=True)
    write_edf(path, samples, rate_hz, labels, equipment="synthetic")
    return Case(
        key=f"{patient}/{number}",
        name=path.name,
        patient=patient,
        person=patient,
        open=partial(open_recording, path),
        seizures=seizures if seizures is None else tuple(seizures),
    )


def seizure_case(folder, patient, number, *, seconds=48, rate_hz=256, labels=CHANNELS):
    seizures = [(seconds // 2 + number, seconds - 8)]
    samples = synthetic_eeg(
        seconds, seizures, n_channels=len(labels), rate_hz=rate_hz, patient=patient, seed=number
    )
    return write_case(
        folder, f"p{patient}", number, samples, seizures, rate_hz=rate_hz, labels=labels
    )


def seizure_cases(folder, patients=3, recordings=2):
    return [seizure_case(folder, p, n) for p in range(patients) for n in range(recordings)]


def examples(rows=300, columns=12, informative=(2, 7), shift=2.0, ictal_share=0.5, seed=0):
    """Normal noise, whose ``informative`` columns are higher in the ictal windows."""
    random = np.random.default_rng(seed)
    ictal = np.arange(rows) < rows * ictal_share
    values = random.standard_normal((rows, columns))
    values[:, informative] += shift * ictal[:, None]
    names = tuple(f"C{number}|raw|SM1" for number in range(columns))
    return Examples(names, values.astype(np.float32), ictal, np.arange(rows) % 3)
