"""Copies of training windows as other sites and other brains might have given them.

Each function takes and returns spectra shaped (windows, channels, frequencies).
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Spectra = NDArray[np.complex64]


def through_another_amplifier(spectra: Spectra, hz: NDArray, random: Generator) -> Spectra:
    """Another gain and other filters, at times with channels lost. The class stays."""
    count = len(spectra)
    gain, high_pass_hz = _between(0.5, 2, count, random), _between(0.1, 1.6, count, random)
    low_pass = 1 / np.sqrt(1 + (hz / _between(25, 100, count, random)) ** 4)
    is_lost = random.random((*spectra.shape[:2], 1)) < random.uniform(-0.5, 0.3, (count, 1, 1))
    is_lost &= ~is_lost.all(axis=1, keepdims=True)
    response = gain * low_pass * 1j * hz / (1j * hz + high_pass_hz)
    return spectra * response.astype(np.complex64) * ~is_lost


def as_if_at_rest(spectra: Spectra, hz: NDArray, random: Generator) -> Spectra:
    """Smaller, steadier, less slow, and with an alpha rhythm. Only for seizure-free windows.

    Patients' seizure-free signal is often slow and uneven. Trees that see nothing else take any
    steady rhythm for a seizure, a healthy person's included.
    """
    count = len(spectra)
    tilt = hz / np.hypot(hz, _between(0.5, 8, count, random))
    away = (hz - _between(8, 13, count, random)) / _between(0.3, 1.2, count, random)
    height = _between(0.5, 12, count, random) * random.uniform(0.2, 1, (*spectra.shape[:2], 1))
    # All channels get the same phases, which keeps what they have in common.
    turns = random.random((count, 1, len(hz))) * random.integers(2, size=(count, 1, 1))
    response = _between(0.25, 1, count, random) * tilt * np.exp(2j * np.pi * turns)
    alpha = (1 + height / (1 + away**2)).astype(np.float32)
    return spectra * response.astype(np.complex64) * alpha


def _between(low: float, high: float, count: int, random: Generator) -> NDArray[np.float64]:
    """One value for each window, even on a logarithmic scale."""
    return np.exp(random.uniform(np.log(low), np.log(high), (count, 1, 1)))
