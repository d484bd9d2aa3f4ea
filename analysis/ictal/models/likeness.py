"""Whether a signal is like the training data, judged by its amplitude and its spectrum.

Each block of 2 s is described by the median over its channels, so that one bad electrode counts
for nothing. A recording is unlike the training data when its median block lies outside the range
of the training blocks, in or outside seizures.
"""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ictal.intervals import Interval
from ictal.parameters import Parameters
from ictal.progress import Progress
from ictal.protocols.splits import listed
from ictal.sources import ChannelSource

BLOCK_S = 2.0
BLOCKS = 120
# These are part of the file's format. The gaps between the bands avoid mains hum.
_WHOLE_HZ = (1, 30)
_BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45), (65, 95))
_USABLE = 0.4  # of the rate: anti-aliasing filters bend the spectrum above it
_TRAINING_BLOCKS, _FEWEST_BLOCKS = 6_000, 4
_TAIL = 0.05
_AMPLITUDE_MARGIN_DB, _SHARE_MARGIN_DB = 3.0, 6.0
_WRONG_UNIT_DB = 40.0
_SMALL_DB, _SLOW_SHARE_DB = 28.0, -2.2  # 25 µV RMS, and 60% of the power
_FLOOR = 1e-30
_WILD_DB, _WILD_AND_FAST_DB = 20.0, 15.5

Decibels = Annotated[float, Field(ge=-1000, le=1000)]
Range = tuple[Decibels, Decibels]
Blocks = NDArray[np.float64]
"""Shaped (blocks, channels, 1 + bands): the power from 1 to 30 Hz and each band's share of it, in
dB. NaN in a flat channel, and for a band that the rate does not reach."""


class Profile(Parameters):
    """The usual ranges in the training data, pooled over all its recordings."""

    ranges: tuple[Range | None, ...] = Field(
        min_length=1 + len(_BANDS_HZ), max_length=1 + len(_BANDS_HZ)
    )

    @classmethod
    def learn(
        cls,
        recordings: Sequence[tuple[ChannelSource, Sequence[Interval]]],
        progress: Progress,
        top_hz: float = np.inf,
    ) -> Self:
        """From sources with their seizures, which are sampled apart because they are rare.

        Bands from ``top_hz`` up are left out: the model never sees them.
        """
        count = min(max(_TRAINING_BLOCKS // len(recordings), _FEWEST_BLOCKS), BLOCKS)
        anywhere, ictal = [], []
        for number, (source, seizures) in enumerate(recordings):
            progress(number / len(recordings), "Describing the training signal")
            anywhere.append(_over_channels(sample_blocks(source, count)))
            ictal.append(_over_channels(sample_blocks(source, count, seizures)))
        ranges: list[Range | None] = []
        for pools in zip(np.vstack(anywhere).T, np.vstack(ictal).T, strict=True):
            known = [values for pool in pools if len(values := pool[np.isfinite(pool)])]
            edges = [np.quantile(values, [_TAIL, 1 - _TAIL]).round(1) for values in known]
            ranges.append((np.min(edges), np.max(edges)) if edges else None)
        lows_hz = (low for low, _ in (_WHOLE_HZ, *_BANDS_HZ))
        return cls(
            ranges=tuple(
                r if low < top_hz else None for r, low in zip(ranges, lows_hz, strict=True)
            )
        )

    def widened(self, other: "Profile") -> "Profile":
        """The ranges that hold both."""
        pairs = zip(self.ranges, other.ranges, strict=True)
        return Profile(ranges=tuple((min(*a, *b), max(*a, *b)) if a and b else a for a, b in pairs))

    def warnings(self, blocks: Blocks, channels: Sequence[str]) -> list[str]:
        """What is amiss in a recording's blocks, in plain words."""
        if not len(blocks):
            return []
        flat = np.isnan(blocks[..., 0]).mean(axis=0) > 0.5
        found = []
        if flat.any():
            names = listed(name for name, is_flat in zip(channels, flat, strict=True) if is_flat)
            found.append(f"The signal is mostly flat in {names}, so a seizure may be missed.")
        if differences := list(self._differences(_median(_over_channels(blocks)))):
            found.append(
                f"The signal is unlike the model's training data: {'; '.join(differences)}. "
                "The model may raise false alarms or miss seizures here. Validate it on labelled "
                "recordings from this equipment."
            )
        return found

    def _differences(self, typical: NDArray[np.float64]) -> Iterator[str]:
        if _side(typical[0], self.ranges[0], _AMPLITUDE_MARGIN_DB) and self.ranges[0]:
            own, low, high = (_microvolts(level) for level in (typical[0], *self.ranges[0]))
            is_far = abs(typical[0] - np.mean(self.ranges[0])) > _WRONG_UNIT_DB
            hint = ", so check its unit and gain" * bool(is_far)
            yield f"its amplitude is {own} µV RMS against {low} to {high} µV{hint}"
        sides = [
            _side(share, usual, _SHARE_MARGIN_DB)
            for share, usual in zip(typical[1:], self.ranges[1:], strict=True)
        ]
        for side, word in ((-1, "less"), (1, "more")):
            if bands := [
                f"{a}–{b}" for (a, b), s in zip(_BANDS_HZ, sides, strict=True) if s == side
            ]:
                yield f"far {word} of its power lies at {', '.join(bands)} Hz"


def is_small_and_slow(blocks: Blocks) -> bool:
    """Whether the median block is like a newborn's: of low voltage, and mostly under 4 Hz."""
    level, slow_share = _median(_over_channels(blocks))[:2]
    return bool(level < _SMALL_DB and slow_share > _SLOW_SHARE_DB)


def wild_channels(blocks: Blocks, channels: Sequence[str]) -> list[str]:
    """Those that in most blocks lie far above the median channel, overall or from 13 to 30 Hz."""
    whole, fast_share = blocks[..., 0], blocks[..., 1 + _BANDS_HZ.index((13, 30))]
    is_wild = np.zeros(whole.shape, dtype=bool)
    for level, most_db in ((whole, _WILD_DB), (whole + fast_share, _WILD_AND_FAST_DB)):
        is_wild |= level > _median(level.T)[:, np.newaxis] + most_db
    return [name for name, share in zip(channels, is_wild.mean(axis=0), strict=True) if share > 0.5]


def sample_blocks(
    source: ChannelSource, count: int = BLOCKS, within: Sequence[Interval] | None = None
) -> Blocks:
    """Describe at most ``count`` blocks, spread evenly over a source or over some intervals."""
    rate_hz, length = source.rate_hz, block_length(source.rate_hz)
    spans = []
    for number, segment in enumerate(source.segments):
        for interval in [(-np.inf, np.inf)] if within is None else within:
            edges = (np.array(interval) - segment.start_s) * rate_hz
            first, stop = edges.clip(0, segment.n_samples).astype(int)
            if held := (stop - first) // length:
                spans.append((number, first, held))
    firsts = np.cumsum([0, *(held for *_, held in spans)])
    described = []
    for block in np.linspace(0, firsts[-1] - 1, min(count, firsts[-1])).round().astype(int):
        span = np.searchsorted(firsts, block, side="right") - 1
        number, first, _ = spans[span]
        start = int(first + (block - firsts[span]) * length)
        described.append(describe_block(source.read(number, start, start + length), rate_hz))
    return np.reshape(described, (-1, len(source.names), 1 + len(_BANDS_HZ)))


def block_length(rate_hz: float) -> int:
    return max(round(BLOCK_S * rate_hz), 4)


def describe_block(samples: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """One row of :data:`Blocks`, from (channels, samples) in µV."""
    length = samples.shape[1]
    taper, hz = np.hanning(length), np.fft.rfftfreq(length, 1 / rate_hz)
    spectrum = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * taper)
    density = 2 * np.abs(spectrum) ** 2 / (length * (taper**2).sum())
    bands = np.array([_WHOLE_HZ, *_BANDS_HZ])
    members = (hz >= bands[:, :1]) & (hz < bands[:, 1:])
    levels = 10 * np.log10(np.maximum(density @ members.T, _FLOOR))
    levels[:, 1:] -= levels[:, :1]
    levels[:, 1:][:, bands[1:, 1] > _USABLE * rate_hz] = np.nan
    levels[np.ptp(samples, axis=1) <= 1e-9 * np.abs(samples).max(axis=1)] = np.nan
    return levels


def _over_channels(blocks: Blocks) -> NDArray[np.float64]:
    return _median(blocks.transpose(1, 0, 2))


def _median(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Along the first axis, of the values that are known."""
    if not values.size:
        return np.empty(values.shape[1:])
    return np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan)


def _side(level: float, usual: Range | None, margin_db: float) -> int:
    if usual is None:
        return 0
    return int(level > usual[1] + margin_db) - int(level < usual[0] - margin_db)


def _microvolts(level_db: float) -> str:
    value = 10 ** (level_db / 20)
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
