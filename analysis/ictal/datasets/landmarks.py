"""Places by which a signal can be known again.

A landmark is a channel's steepest step for a second on either side. Its hash is of where the
signal rises and falls in those two seconds. Neither depends on the gain, offset, polarity or order
of the channels, nor on where the recording was cut. Filtering, resampling or another montage gives
other samples, which have other landmarks.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d, maximum_filter1d

from ictal.progress import Progress, silent
from ictal.sources import ChannelSource

# Hashes are stored. With other values than these two, new ones would not match them.
_STEP_HZ = 64
_STEPS = 64  # on either side of a landmark, so a word of bits for each

_EXTRA_STEPS = 2  # that the notch needs
_WITHOUT_EXTRA = slice(_EXTRA_STEPS, -_EXTRA_STEPS)
_FEWEST_CHANGES = 9  # of a word's bits, against any shift of it
_MOST_ALIKE = 3  # channels: a montage may list a pair twice, and once more the other way round
_CHANGED_BY_NOISE = 4  # bits
_BLOCK_S = 10
_FEWEST_IN_A_BLOCK = 2
_VALUES_AT_ONCE = 1 << 19

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def landmarks(
    source: ChannelSource, progress: Progress = silent
) -> Iterator[tuple[Integers, Integers]]:
    """The hashes and sample numbers of all landmarks, for one block of ten seconds at a time.

    Those of flat or periodic signal, and of one that many channels carry at once, are left out:
    an amplifier's calibration is the same for everyone.
    """
    step, block = max(round(source.rate_hz / _STEP_HZ), 1), math.ceil(_BLOCK_S * source.rate_hz)
    margin, before = 2 * (_STEPS + _EXTRA_STEPS) * step, 0
    at_once = block * max(_VALUES_AT_ONCE // (block * len(source.names)), 1)
    total = sum(segment.n_samples for segment in source.segments)
    for number, segment in enumerate(source.segments):
        for start in range(0, segment.n_samples, at_once):
            progress((before + start) / total, "Fingerprinting the samples")
            first, stop = max(start - margin, 0), min(start + at_once, segment.n_samples)
            samples = source.read(number, first, min(stop + margin, segment.n_samples))
            hashes, positions = _landmarks_in(samples, step, source.rate_hz)
            positions += first
            for edge in range(start, stop, block):
                inside = (positions >= edge) & (positions < edge + block)
                yield _once_each(hashes[inside], positions[inside] + before)
        before += segment.n_samples


def some_landmarks(
    source: ChannelSource, fewest: int, *, progress: Progress = silent
) -> dict[int, int]:
    """Sample numbers by hash: two for each ten seconds, or more to make about ``fewest``.

    Each block gives its lowest hashes, so that two copies tend to keep the same ones.
    """
    seconds = (segment.n_samples / source.rate_hz for segment in source.segments)
    blocks = sum(math.ceil(each / _BLOCK_S) for each in seconds)
    each = max(_FEWEST_IN_A_BLOCK, math.ceil(fewest / max(blocks, 1)))
    found: dict[int, int] = {}
    for hashes, positions in landmarks(source, progress):
        for value, position in zip(hashes[:each].tolist(), positions[:each].tolist(), strict=True):
            found.setdefault(value, position)
    return found


def _once_each(hashes: Integers, positions: Integers) -> tuple[Integers, Integers]:
    """In the order of the hashes, and without those that recur at another time."""
    values, first, which = np.unique(hashes, return_index=True, return_inverse=True)
    kept = np.ones(len(values), bool)
    kept[which[positions != positions[first][which]]] = False
    return values[kept], positions[first][kept]


def _landmarks_in(samples: Floats, step: int, rate_hz: float) -> tuple[Integers, Integers]:
    if samples.shape[1] <= 2 * (_STEPS + _EXTRA_STEPS) * step + step:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    slopes = samples[:, step:] - samples[:, :-step]
    rows, positions = _steepest(slopes, step)
    hashes, kept = _hashes(slopes, rows, positions, step, lambda around: around[:, _WITHOUT_EXTRA])
    # Raw EEG can lie under so much mains hum that its rises and falls are the hum's.
    hashes[~kept], kept[~kept] = _hashes(
        slopes, rows[~kept], positions[~kept], step, partial(_without_hum, rate_hz=rate_hz / step)
    )
    return hashes[kept], positions[kept]


def _steepest(slopes: Floats, step: int) -> tuple[Integers, Integers]:
    """The channel and place of each slope that is steeper than all others within reach."""
    reach, edge = _STEPS * step, (_STEPS + _EXTRA_STEPS) * step
    steepness = np.abs(slopes).astype(np.float32)  # So that rounding does not break a tie.
    is_top = (steepness == maximum_filter1d(steepness, 2 * reach + 1)) & (steepness > 0)
    is_top[:, :edge] = is_top[:, -edge:] = False
    rows, positions = np.nonzero(is_top)
    tied = (np.diff(rows) == 0) & (np.diff(positions) <= reach)
    alone = np.ones(len(rows), bool)
    alone[1:] &= ~tied
    alone[:-1] &= ~tied
    return rows[alone], positions[alone]


def _hashes(
    slopes: Floats,
    rows: Integers,
    positions: Integers,
    step: int,
    filtered: Callable[[Floats], Floats],
) -> tuple[Integers, NDArray[np.bool_]]:
    """Each place's hash, and whether it can tell one recording from another."""
    offsets = step * np.arange(-_STEPS - _EXTRA_STEPS, _STEPS + _EXTRA_STEPS)

    def words_of(rows: Integers, positions: Integers) -> NDArray[np.uint64]:
        """Which steps go the way of the place's own. The margin is for rounding."""
        own = slopes[rows, positions][:, None]
        around = filtered(slopes[rows[:, None], positions[:, None] + offsets])
        return np.packbits(around * own > 1e-9 * own**2, axis=1).view(">u8").astype(np.uint64)

    words = words_of(rows, positions)
    kept = _is_irregular(*words.T)
    common = np.flatnonzero(kept & (len(slopes) > 1))
    for further in range(1, min(_MOST_ALIKE + 1, len(slopes))):
        others = words_of((rows[common] + further) % len(slopes), positions[common])
        common = common[np.bitwise_count(others ^ words[common]).sum(axis=1) <= _CHANGED_BY_NOISE]
    kept[common] = False
    hashes = _mixed(_mixed(words[:, 0]) ^ words[:, 1]) >> np.uint64(1)
    return hashes.astype(np.int64), kept


def _without_hum(around: Floats, rate_hz: float) -> Floats:
    """Notched at 50 and 60 Hz. Flat where no more is left than the file's own rounding."""
    at_50, at_60 = ([1, -2 * math.cos(2 * math.pi * hz / rate_hz), 1] for hz in (50, 60))
    taps = np.convolve(at_50, at_60)
    left = correlate1d(around, taps)[:, _WITHOUT_EXTRA]
    gaps = np.diff(np.sort(around))
    is_step = gaps > 1e-9 * np.abs(around).max(axis=1, keepdims=True)
    resolution = gaps.min(axis=1, where=is_step, initial=np.inf)
    return left * (np.median(np.abs(left), axis=1) > resolution * np.linalg.norm(taps))[:, None]


def _is_irregular(early: NDArray[np.uint64], late: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """Whether no shift of the 128 bits nearly repeats or inverts their first or last 64."""
    shifts = np.arange(1, _STEPS, dtype=np.uint64)[:, None]
    shifted = (early << shifts) | (late >> (np.uint64(_STEPS) - shifts))
    changes = np.bitwise_count(np.vstack([shifted ^ early, shifted ^ late, early ^ late]))
    return np.minimum(changes, _STEPS - changes).min(axis=0) >= _FEWEST_CHANGES


def _mixed(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))
