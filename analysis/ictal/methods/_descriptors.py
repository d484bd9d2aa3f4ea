"""What the boosted detector measures in each channel of a window, and how channels are pooled.

Only 1 to 24 Hz is used: every amplifier passes that alike, and it holds no mains hum and little
muscle. A window is filtered on its own, so nothing shows how long a recording has run.
These definitions are part of the model file's format.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ictal.compiled import summing_kernel
from ictal.detector.signals import Run, window_runs
from ictal.errors import InputError
from ictal.features import FeatureSettings
from ictal.features.columns import POOLED
from ictal.features.signals import refuse_missing_values
from ictal.montage import electrodes_of
from ictal.sources import ChannelSource

RATE_HZ = 64
BANDS = ("1-24",)
POOLS = ("quietest channels", "all channels", "strongest channels")
Floats = NDArray[np.float32]

_READ_AT_ONCE_S = 240
_VALUES_AT_ONCE = 1 << 17  # So that the work stays in the processor's cache.
_EXTREME_CHANNELS = 3
_BANDS_HZ = ((1, 2.5), (2.5, 4), (4, 6), (6, 8), (8, 12), (12, 17), (17, 24))
_TINY = 1e-9
_LARGEST_UV = 1e6  # Its fourth power still fits in single precision.
_FLAT_UV = 0.05
_WILD, _WILD_AND_FAST = 10.0, 6.0  # times the median channel


class Descriptor(NamedTuple):
    """``cue`` is what an explanation calls it. ``rising`` ones can only speak for a seizure."""

    band: str
    name: str
    cue: str
    rising: bool = False


DESCRIPTORS = (
    Descriptor("1-8", "Sustained amplitude", "large slow waves", True),
    Descriptor("3-8", "Sustained amplitude", "large slow waves", True),
    Descriptor("8-14", "Sustained amplitude", "sustained fast activity", True),
    Descriptor("14-24", "Sustained amplitude", "sustained fast activity", True),
    Descriptor("1-24", "Sustained slope", "steep waves", True),
    Descriptor("3-8", "Amplitude", "large slow waves", True),
    Descriptor("1-24", "Slope", "steep waves", True),
    Descriptor("1-8", "Local rhythm", "rhythmic waves", True),
    Descriptor("1-8", "Widespread rhythm", "rhythmic waves", True),
    Descriptor("1-24", "Local rhythm", "rhythmic waves", True),
    Descriptor("1-24", "Widespread rhythm", "rhythmic waves", True),
    Descriptor("12-24", "Local spike rhythm", "repeating spikes", True),
    Descriptor("12-24", "Widespread spike rhythm", "repeating spikes", True),
    Descriptor("1-24", "Rhythmic slope", "rhythmic waves", True),
    Descriptor("1-24", "Local harmonics", "sharp spectral peaks", True),
    Descriptor("1-24", "Local peak", "sharp spectral peaks", True),
    Descriptor("1-24", "Widespread harmonics", "sharp spectral peaks", True),
    *(Descriptor(f"{a:g}-{b:g}", "Power", "power in the bands") for a, b in _BANDS_HZ),
    *(Descriptor(f"{a:g}-{b:g}", "Share of power", "balance of the bands") for a, b in _BANDS_HZ),
    Descriptor("1-24", "Mobility", "balance of the bands"),
    Descriptor("1-24", "Spectral entropy", "sharp spectral peaks"),
    Descriptor("1-24", "Unsteadiness", "steady amplitude"),
    Descriptor("1-24", "Kurtosis", "shape of the waves"),
    Descriptor("1-24", "Skew", "shape of the waves"),
    Descriptor("1-24", "Slope's unsteadiness", "steady amplitude"),
    Descriptor("1-24", "Slope's kurtosis", "shape of the waves"),
    Descriptor("1-24", "Slope's skew", "shape of the waves"),
    Descriptor("1-24", "Crossing rate", "balance of the bands"),
    Descriptor("1-24", "Crossing irregularity", "rhythmic waves"),
)
_NAMED = {f"{POOLED}|{d.band}|{d.name}:{pool}": (d, pool) for pool in POOLS for d in DESCRIPTORS}
COLUMNS = tuple(_NAMED)
RISING = frozenset(name for name, (d, pool) in _NAMED.items() if d.rising and pool != POOLS[0])


def check_fixed(method: str, settings: FeatureSettings) -> None:
    """Refuse feature settings that these descriptors would ignore."""
    own = FeatureSettings(bands=BANDS, rate_hz=RATE_HZ)
    fixed = (name for name, _ in own if name not in ("length_s", "shift_s", "channels"))
    if changed := [name for name in fixed if getattr(settings, name) != getattr(own, name)]:
        raise InputError(
            f"The {method} method measures {BANDS[0]} Hz in its own way, so features."
            f"{changed[0]} cannot be changed. To choose features, take training-builder."
        )


def windows_in_runs(
    source: ChannelSource, settings: FeatureSettings
) -> Iterator[tuple[Run, list[NDArray[np.float64]]]]:
    """Each run's windows, in batches shaped (windows, channels, samples)."""
    for run in window_runs(source, settings, _READ_AT_ONCE_S):
        samples = source.read(run.segment, run.starts[0], run.starts[-1] + run.length)
        refuse_missing_values(np.ascontiguousarray(samples), source.names)
        windows = sliding_window_view(samples, run.length, axis=1).swapaxes(0, 1)
        step, starts = max(_VALUES_AT_ONCE // windows[0].size, 1), run.starts - run.starts[0]
        yield run, [windows[starts[first : first + step]] for first in range(0, len(starts), step)]


def frequencies(length: int) -> Floats:
    return fft.rfftfreq(length, 1 / RATE_HZ).astype(np.float32)


def spectra_of(windows: NDArray[np.float64]) -> NDArray[np.complex64]:
    """Of (windows, channels, samples) in µV, less the line from first sample to last."""
    level = (windows - windows[..., :1]).astype(np.float32).clip(-_LARGEST_UV, _LARGEST_UV)
    level -= level[..., -1:] * np.linspace(0, 1, windows.shape[-1], dtype=np.float32)
    return fft.rfft(level)


def describe(
    spectra: NDArray[np.complex64], channels: Sequence[str]
) -> tuple[Floats, NDArray[np.bool_]]:
    """The descriptors (windows, channels, descriptors), and which channels are usable in each."""
    length = 2 * (spectra.shape[-1] - 1)
    hz = frequencies(length)

    def ramp(*corners: tuple[float, float]) -> Floats:
        return np.interp(hz, [at for at, _ in corners], [gain for _, gain in corners]).astype(
            np.float32
        )

    def shape_of(gains: NDArray) -> Floats:
        return _shape(fft.irfft(spectra * gains))

    spectra = spectra * ramp((0.5, 0), (1.25, 1), (22, 1), (26, 0))
    steepness, below_alpha = hz / np.sqrt(1 + (hz / 12) ** 2), ramp((7, 1), (8, 0))
    waves = fft.irfft(spectra)
    whole, slope = _shape(waves), shape_of(1j * steepness)
    slow, theta = shape_of(below_alpha), shape_of(below_alpha * ramp((2.5, 0), (3.5, 1)))
    middle = shape_of(ramp((7, 0), (8, 1), (13, 1), (15, 0)))
    fast = shape_of(ramp((13, 0), (15, 1)))
    usable = _usable(whole[_RMS], fast[_RMS])
    near, everywhere = _averages(tuple(channels), usable)

    # Alpha and spindles are the rhythms of a healthy brain, so they count for nothing here.
    power, unlike_rest = _squared(spectra), below_alpha + ramp((14, 0), (15, 1))
    spiky = (spectra * ramp((10, 0), (14, 1)))[..., length // 8 :]
    envelope = _squared(fft.rfft(np.abs(fft.ifft(spiky, length // 2))))
    envelope[..., 0] = 0
    rhythms = [
        each
        for part in (power * below_alpha**2, power * (steepness * unlike_rest) ** 2, envelope)
        for each in _rhythms(part, length, near, everywhere)
    ]
    # A Hann taper, applied to the spectrum.
    tapered = _squared(spectra[..., 1:-1] / 2 - (spectra[..., :-2] + spectra[..., 2:]) / 4) + _TINY
    values = [
        *(each[_FLOOR] for each in (slow, theta, middle, fast, slope)),
        *(each[_RMS] for each in (theta, slope)),
        *rhythms,
        slope[_RMS] + np.log(rhythms[2] + 0.05),
        *_peaks(tapered, hz[1:-1], near, everywhere),
        *_bands(tapered / length**2, hz[1:-1]),
        slope[_RMS] - whole[_RMS],
        _entropy(tapered, hz[1:-1]),
        *whole[_UNSTEADINESS:],
        *slope[_UNSTEADINESS:],
        *_crossings(waves, np.exp(whole[_RMS])),
    ]
    return np.stack(np.broadcast_arrays(*values), axis=-1), usable


def pool(values: Floats, usable: NDArray[np.bool_]) -> Floats:
    """Rows of :data:`COLUMNS`. Where a channel lies plays no part, nor how many there are."""
    ordered = np.sort(np.where(usable[..., np.newaxis], values, np.inf).swapaxes(1, 2), axis=-1)
    count = usable.sum(axis=1)[:, np.newaxis, np.newaxis]
    rank, few = np.arange(usable.shape[1]), np.minimum(count, _EXTREME_CHANNELS)
    members = rank < few, rank < count, (rank >= count - few) & (rank < count)
    means = [np.where(m, ordered, 0).sum(axis=-1) / m.sum(axis=-1) for m in members]
    return np.hstack(means).astype(np.float32)


def _usable(log_rms: Floats, log_fast: Floats) -> NDArray[np.bool_]:
    """Not flat, and not far larger than the others. If all are flat, all count as they are."""
    live = log_rms > np.log(_FLAT_UV)
    live |= ~live.any(axis=1, keepdims=True)
    usable, middle = live, live.sum(axis=1, keepdims=True) // 2
    for level, most in ((log_rms, _WILD), (log_fast, _WILD_AND_FAST)):
        median = np.take_along_axis(np.sort(np.where(live, level, np.inf)), middle, axis=1)
        usable = usable & (level <= median + np.log(most))
    return usable


@lru_cache(maxsize=16)
def _neighbours(channels: tuple[str, ...]) -> Floats:
    electrodes = [set(electrodes_of(name)) for name in channels]
    return np.array([[bool(a & b) for b in electrodes] for a in electrodes], dtype=np.float32)


def _averages(channels: tuple[str, ...], usable: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """For each window, weights that average a channel with its neighbours, and all channels."""
    everywhere = usable[:, np.newaxis].astype(np.float32)
    near = _neighbours(channels) * everywhere
    return _summing_to_one(near), _summing_to_one(everywhere)


def _summing_to_one(weights: Floats) -> Floats:
    return weights / (weights.sum(axis=-1, keepdims=True) + _TINY)


def _squared(spectra: NDArray[np.complex64]) -> Floats:
    return spectra.real**2 + spectra.imag**2


def _rhythms(power: Floats, length: int, near: Floats, everywhere: Floats) -> list[Floats]:
    """The best repetition within a second. Averaging first keeps only what channels share."""
    covariance = fft.irfft(power)
    covariance = covariance[..., : covariance.shape[-1] * RATE_HZ // length]
    energy = covariance[..., :1] + _TINY
    by_size = _summing_to_one(everywhere * np.sqrt(energy).swapaxes(1, 2))
    correlation = covariance / energy
    return [_highest_return(weights @ correlation) for weights in (near, by_size)]


def _peaks(power: Floats, hz: Floats, near: Floats, everywhere: Floats) -> list[Floats]:
    """How far the spectrum departs from its own trend, outside alpha and spindles."""
    inside = slice(*np.searchsorted(hz, [1.25, 23]))
    white = power * hz**1.5
    level = np.log(white[..., :-2] + white[..., 1:-1] + white[..., 2:])
    level = level[..., inside.start - 1 : inside.stop - 1]
    ripple = level - uniform_filter1d(level, 2 * round(2 / hz[0]) + 1)
    ripple = np.ascontiguousarray(ripple[..., (hz[inside] < 7.5) | (hz[inside] > 14.5)])
    local = near @ ripple
    return [local.std(axis=-1), local.max(axis=-1), (everywhere @ ripple).std(axis=-1)]


def _bands(power: Floats, hz: Floats) -> list[Floats]:
    sums = [power[..., slice(*np.searchsorted(hz, edges))].sum(axis=-1) for edges in _BANDS_HZ]
    total = sum(sums)
    return [*(np.log(each) for each in sums), *(np.log(each / total) for each in sums)]


def _entropy(power: Floats, hz: Floats) -> Floats:
    inside = slice(*np.searchsorted(hz, [1, 24]))
    shares = _summing_to_one(power[..., inside] * hz[inside] ** 1.5)
    return -(shares * np.log(shares)).sum(axis=-1)


_RMS, _FLOOR, _UNSTEADINESS = range(3)


def _shape(waves: Floats) -> Floats:
    """Log RMS, that of the quietest half second, their spread, log kurtosis, and |skew|."""
    energies, third, fourth = _moments(waves, RATE_HZ // 2)
    levels, variance = np.log(energies + _TINY) / 2, sum(energies) / len(energies) + _TINY
    kurtosis, skew = np.log(fourth / variance**2 + 1), np.abs(third) / variance**1.5
    return np.array([np.log(variance) / 2, levels.min(axis=0), _spread(levels), kurtosis, skew])


def _spread(levels: Floats) -> Floats:
    return np.sqrt(sum((levels - sum(levels) / len(levels)) ** 2) / len(levels))


@summing_kernel
def _moments(waves: NDArray, block: int) -> tuple[NDArray, NDArray, NDArray]:
    count, channels, length = waves.shape
    energies = np.empty((length // block, count, channels), np.float32)
    third, fourth = np.zeros((2, count, channels), np.float32)
    for w in range(count):
        for c in range(channels):
            for b in range(len(energies)):
                x = waves[w, c, b * block : (b + 1) * block]
                squares = cubes = fourths = np.float32(0)
                for i in range(len(x)):
                    square = x[i] * x[i]
                    squares += square
                    cubes += square * x[i]
                    fourths += square * square
                energies[b, w, c] = squares / block
                third[w, c] += cubes / length
                fourth[w, c] += fourths / length
    return energies, third, fourth


@summing_kernel
def _highest_return(correlations: NDArray) -> NDArray:
    """The highest correlation once it has first been negative."""
    highest = np.zeros(correlations.shape[:2], np.float32)
    for w in range(correlations.shape[0]):
        for c in range(correlations.shape[1]):
            has_left, best = False, np.float32(0)
            for value in correlations[w, c]:
                has_left |= value < 0
                best = max(best, value) if has_left else best
            highest[w, c] = best
    return highest


@summing_kernel
def _crossings(waves: NDArray, rms: NDArray) -> NDArray:
    """Approximate zero crossings: the log of their rate, and how much their spacing varies."""
    count, channels, length = waves.shape
    found = np.empty((2, count, channels), np.float32)
    for w in range(count):
        for c in range(channels):
            x, margin = waves[w, c], 0.4 * rms[w, c]
            is_low, last, cycles, total, squares = False, -1, 0, 0, 0
            for i in range(length):
                if is_low and x[i] > margin:
                    if last >= 0:
                        cycles += 1
                        total += i - last
                        squares += (i - last) ** 2
                    is_low, last = False, i
                is_low |= x[i] < -margin
            found[0, w, c] = np.log((cycles + 1) * RATE_HZ / length)
            found[1, w, c] = np.sqrt(max(squares * cycles / total**2 - 1, 0)) if cycles > 2 else 1
    return found
