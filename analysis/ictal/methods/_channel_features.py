"""What the channel network sees of a window: each channel's shape, whatever the gain.

These definitions are part of the model file's format.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ictal.compiled import summing_kernel
from ictal.detector.location import POSITIONS
from ictal.features.columns import POOLED
from ictal.methods._descriptors import (
    DESCRIPTORS,
    RATE_HZ,
    Descriptor,
    Floats,
    describe,
    frequencies,
)

WINDOW_S = 6
LENGTH = WINDOW_S * RATE_HZ
HZ = frequencies(LENGTH)
PASSBAND = np.interp(HZ, [0.5, 1.25, 22, 26], [0, 1, 1, 0]).astype(np.float32)
PLACE = "place on the scalp"

_EMPHASIS = PASSBAND * np.sqrt(np.maximum(HZ, 2) / 4)
_TAPER = np.sqrt(np.hanning(LENGTH)).astype(np.float32)
_BINS = np.unique(np.geomspace(WINDOW_S, 24 * WINDOW_S, 25).round().astype(int))
_FRAME = 96  # samples, half of which overlap with the next frame
_FRAME_TAPER = np.hanning(_FRAME).astype(np.float32)
_FRAME_BINS = np.array([2, 4, 6, 9, 12, 16, 21, 28, 36])
_FRAMES_APART = (2, 5)
_LAGS = np.array([16, 48, 96, 160, 256])
_STRONGEST_CHANNELS = 4
_LOSS_WHEN_SMALL = 2.0  # log-odds for each factor of e


def _bands(bins: NDArray, length: int) -> list[str]:
    return [f"{low:.3g}-{high:.3g}" for low, high in pairwise(bins * RATE_HZ / length)]


FEATURES = (
    *DESCRIPTORS,
    *(Descriptor(b, "Spectrum", "balance of the bands") for b in _bands(_BINS, LENGTH)),
    *(
        Descriptor(band, name, "steady amplitude")
        for name in ("Power's unsteadiness", "Power's deepest dip")
        for band in _bands(_FRAME_BINS, _FRAME)
    ),
    *(
        Descriptor("1-24", f"Same spectrum after {apart * _FRAME / 2 / RATE_HZ:g} s", "evolution")
        for apart in _FRAMES_APART
    ),
    *(Descriptor("1-24", f"Repetition by {lag / RATE_HZ:g} s", "evolution") for lag in _LAGS[1:]),
    Descriptor("raw", "Distance from the midline", PLACE),
    Descriptor("raw", "Distance to the front", PLACE),
    Descriptor("raw", "Distance from the ears' line", PLACE),
)
_IS_POWER = np.array([each.name == "Power" for each in DESCRIPTORS])
_AMPLITUDES = ("Sustained amplitude", "Sustained slope", "Amplitude", "Slope", "Rhythmic slope")
# How much each descriptor rises with the logarithm of the gain.
_GAIN = (2 * _IS_POWER + [each.name in _AMPLITUDES for each in DESCRIPTORS]).astype(np.float32)
_TAPERED_TO_RMS = np.float32(np.log(2 / 0.375) / 2)


@lru_cache(maxsize=16)
def columns_of(channels: tuple[str, ...]) -> tuple[str, ...]:
    own = (f"{channel}|{each.band}|{each.name}" for channel in channels for each in FEATURES)
    return *own, f"{POOLED}|1-24|Low amplitude"


def rows_of(spectra: NDArray[np.complex64], channels: Sequence[str], small_uv: float) -> Floats:
    """Rows of :func:`columns_of`, from spectra shaped (windows, channels, frequencies).

    Only the last column depends on the gain: it lowers the score where even the strongest
    channels are under ``small_uv``.
    """
    values, usable = describe(spectra, channels)
    log_rms = np.log(sum(np.exp(values[..., n]) for n in np.flatnonzero(_IS_POWER))) / 2
    count = usable.sum(axis=1, dtype=np.float32)
    level = np.where(usable, log_rms, 0).sum(axis=1) / count
    waves = fft.irfft(spectra * _EMPHASIS)
    waves /= waves.std(axis=-1, keepdims=True) + 1e-9
    places = _places(tuple(channels))
    parts = [
        values - level[:, np.newaxis, np.newaxis] * _GAIN,
        _spectrum(waves),
        _changes(waves),
        _repetition(waves),
        np.broadcast_to(places, (len(waves), *places.shape)),
    ]
    blocks = np.concatenate(parts, axis=-1)
    blocks[~usable] = np.nan
    strongest = np.sort(np.where(usable, log_rms, -np.inf))[:, -_STRONGEST_CHANNELS:]
    size = np.where(np.isfinite(strongest), strongest, 0).sum(axis=1)
    size = size / np.minimum(count, _STRONGEST_CHANNELS) + _TAPERED_TO_RMS
    loss = _LOSS_WHEN_SMALL * np.minimum(size - np.log(max(small_uv, 1e-3)), 0)
    return np.column_stack([blocks.reshape(len(blocks), -1), loss]).astype(np.float32)


@lru_cache(maxsize=16)
def _places(channels: tuple[str, ...]) -> Floats:
    """Left and right look the same, so neither side is learnt."""
    across, along = np.mean([[POSITIONS[e] for e in c.split("-")] for c in channels], axis=1).T
    return np.column_stack([np.abs(across), along, np.abs(along)]).astype(np.float32)


def _power(spectra: NDArray[np.complex64]) -> Floats:
    return spectra.real**2 + spectra.imag**2


def _spectrum(waves: Floats) -> Floats:
    power = _power(fft.rfft(waves * _TAPER)[..., : _BINS[-1]])
    return np.log(np.add.reduceat(power, _BINS[:-1], axis=-1) / 1e4 + 1e-3)


def _changes(waves: Floats) -> Floats:
    """From frame to frame: each band's spread and deepest dip, and how alike the spectra stay."""
    frames = sliding_window_view(waves, _FRAME, axis=-1)[:, :, :: _FRAME // 2]
    frames = np.multiply(np.moveaxis(frames, 2, 0), _FRAME_TAPER, order="C")
    power = _power(fft.rfft(frames)[..., _FRAME_BINS[0] : _FRAME_BINS[-1]])
    levels = np.log(np.add.reduceat(power, _FRAME_BINS[:-1] - _FRAME_BINS[0], axis=-1) + 0.1)
    levels -= sum(levels) / len(levels)
    sizes = np.sqrt(power)
    alike = [_mean_correlation(sizes, apart)[..., np.newaxis] for apart in _FRAMES_APART]
    spread = np.sqrt(sum(levels**2) / len(levels))
    return np.concatenate([spread, levels.min(axis=0), *alike], axis=-1)


def _repetition(waves: Floats) -> Floats:
    """The highest autocorrelation in each range of lags. A machine's rhythm never loses it."""
    sums = fft.irfft(_power(fft.rfft(waves, LENGTH + _LAGS[-1])))[..., : _LAGS[-1]]
    correlation = sums / (LENGTH - np.arange(_LAGS[-1], dtype=np.float32))
    return np.maximum.reduceat(correlation, _LAGS[:-1], axis=-1)


@summing_kernel
def _mean_correlation(spectra: NDArray, apart: int) -> NDArray:
    frames, count, channels, bins = spectra.shape
    found = np.zeros((count, channels), np.float32)
    for frame in range(frames - apart):
        for w in range(count):
            for c in range(channels):
                x, y = spectra[frame, w, c], spectra[frame + apart, w, c]
                sum_x = sum_y = xx = yy = xy = 0.0
                for k in range(bins):
                    sum_x += x[k]
                    sum_y += y[k]
                    xx += x[k] * x[k]
                    yy += y[k] * y[k]
                    xy += x[k] * y[k]
                scale = np.sqrt(max((xx - sum_x**2 / bins) * (yy - sum_y**2 / bins), 0)) + 1e-6
                found[w, c] += (xy - sum_x * sum_y / bins) / scale / (frames - apart)
    return found
