"""Synthetic EEG, for demonstrations and tests. No claim of accuracy can rest on it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.labels import to_szcore_tsv
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.write import write_edf

__all__ = ["synthetic_eeg", "write_study"]

_RATE_HZ = 256
_SHORTEST_S = 10


def synthetic_eeg(
    duration_s: float,
    seizures: Sequence[Interval] = (),
    *,
    n_channels: int = 18,
    rate_hz: float = _RATE_HZ,
    patient: int = 0,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Pink noise with an alpha rhythm, and a slowing spike-and-wave rhythm in each seizure.

    Parameters
    ----------
    patient : Decides the amplitude, the rhythms' frequencies and where seizures are strongest.
    seed : Decides the noise.

    Returns
    -------
    Samples in µV, shaped (channels, samples).
    """
    traits = np.random.default_rng([0, patient])
    noise = np.random.default_rng([1, patient, seed])
    amplitude, alpha_hz, onset_hz = traits.uniform((18, 9, 5), (28, 11, 7))
    distance = np.abs(np.arange(n_channels) - traits.integers(n_channels))
    involvement = 0.45 + 0.55 * np.exp(-distance / 4)

    n_samples = round(duration_s * rate_hz)
    hz = np.fft.rfftfreq(n_samples, 1 / rate_hz)
    shape = hz / (hz + 0.5) / (hz + 1) ** 0.9 + 0.25 * np.exp(-((hz - alpha_hz) ** 2))
    samples = np.fft.irfft(
        np.fft.rfft(noise.standard_normal((n_channels, n_samples))) * shape, n_samples
    )
    samples *= amplitude / samples.std()

    times = np.arange(n_samples) / rate_hz
    for start, end in seizures:
        inside = (times >= start) & (times < end)
        elapsed = times[inside] - start
        cycles = onset_hz * (elapsed - 0.25 * elapsed**2 / (end - start))
        phase = 2 * np.pi * (cycles + noise.uniform(0, 0.2, (n_channels, 1)))
        wave = np.sin(phase) - 1.5 * np.exp(12 * (np.cos(phase) - 1))
        growth = np.minimum(1, 0.3 + elapsed / 3)
        samples[:, inside] += 4 * amplitude * involvement[:, None] * growth * wave
    return samples


def write_study(
    folder: str | PathLike[str],
    *,
    patients: int = 3,
    recordings: int = 2,
    duration_s: float = 60,
    seed: int = 0,
) -> list[Path]:
    """Write a folder per patient, with EDF files and their ``_events.tsv``.

    Each recording has the 18 longitudinal bipolar channels at 256 Hz, and one seizure that takes
    a quarter to a third of it (at most 90 s). Names and headers say that it is synthetic.

    Returns
    -------
    The recordings' paths.
    """
    if duration_s < _SHORTEST_S:
        raise InputError(f"A synthetic recording lasts at least {_SHORTEST_S} s.")
    timing = np.random.default_rng(seed)
    paths = []
    for patient in range(patients):
        home = Path(folder) / f"synthetic{patient + 1:02}"
        home.mkdir(parents=True, exist_ok=True)
        for number in range(recordings):
            onset = round(duration_s * timing.uniform(0.25, 0.55))
            seizures = [(onset, onset + min(90, round(duration_s * timing.uniform(1 / 4, 1 / 3))))]
            start = datetime(2020, 1, 1, 9) + number * timedelta(hours=1, seconds=int(duration_s))
            path = home / f"{home.name}_{number + 1:02}.edf"
            samples = synthetic_eeg(
                duration_s, seizures, patient=patient, seed=seed * recordings + number
            )
            write_edf(
                path, samples, _RATE_HZ, LONGITUDINAL_BIPOLAR, start=start, equipment="synthetic"
            )
            events = to_szcore_tsv(seizures, duration_s, start=start)
            path.with_name(f"{path.stem}_events.tsv").write_text(events, encoding="utf-8")
            paths.append(path)
    return paths
