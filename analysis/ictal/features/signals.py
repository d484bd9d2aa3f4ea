"""From a source's samples to each band's windows."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ictal.compiled import kernel
from ictal.errors import InputError
from ictal.features.batch import Windows
from ictal.features.columns import POOLED
from ictal.features.settings import FeatureSettings
from ictal.filters.bands import RAW, parse_band
from ictal.filters.mask import mask_band
from ictal.filters.past import read_with_past
from ictal.filters.recursive import RecursiveFilter, band_sections, notch_sections
from ictal.sources import ChannelSource
from ictal.windows import WindowGrid


class BandSignals:
    """The filters of some settings at one rate.

    Attributes
    ----------
    filters : For each band in use, and for pooled features, its recursive filter if it has one.
    masks : The edges of the bands that are cut out by an FFT mask.
    lead : 1 when each run of windows starts with one more, the first one's ``previous``.
    """

    def __init__(self, settings: FeatureSettings, rate_hz: float) -> None:
        self.settings = settings
        self.grid = WindowGrid(settings.length_s, settings.shift_s, rate_hz)
        self.lead = int(settings.compares_with("previous"))
        # The past is made up, so the first reference need lie no further back than one window.
        self._origin = -min(round(self.grid.shift), self.grid.length)
        self.filters: dict[str, RecursiveFilter | None] = {}
        self.masks: dict[str, tuple[float, float]] = {}
        if not all(feature.pooled for feature in settings.tabled_features):
            for name in settings.bands:
                self._design(name, name)
        if any(feature.pooled for feature in settings.tabled_features):
            self._design(POOLED, RAW)

    @property
    def block(self) -> int:
        """The samples from one window to the next, where overlapping windows can share sums."""
        shift, length = self.grid.shift, self.grid.length
        return int(shift) if shift.is_integer() and shift < length else length

    @property
    def history(self) -> int:
        """The most samples before a window that its filters may need."""
        return max((f.period + f.settling for f in self.filters.values() if f), default=0)

    def windows(
        self, source: ChannelSource, segment: int, first: int, stop: int
    ) -> Iterator[tuple[str, Windows]]:
        """Each band's windows ``first - lead`` to ``stop`` of a segment."""
        length, rate_hz = self.grid.length, self.grid.rate_hz
        starts = np.maximum(self.grid.starts(first - self.lead, stop), self._origin)
        start = int(starts[0])
        offset = min(f.first_needed(start) if f else start for f in self.filters.values())
        samples = read_with_past(source, segment, offset, int(starts[-1]) + length, length)
        samples = np.ascontiguousarray(samples, dtype=np.float64)
        refuse_missing_values(samples, source.names)
        for band, recursive in self.filters.items():
            if recursive:
                windows = self._cut(recursive.apply(samples, offset, start), starts - start)
            else:
                windows = self._cut(samples, starts - offset)
            if band in self.masks:
                masked = mask_band(windows.rows(slice(None)), rate_hz, self.masks[band])
                windows = separate_windows(masked, len(samples), rate_hz, self.settings)
            yield band, windows

    def _cut(self, samples: NDArray[np.float64], starts: NDArray[np.int64]) -> Windows:
        n_channels, n_samples = samples.shape
        every_start = (np.arange(n_channels)[:, np.newaxis] * n_samples + starts).ravel()
        grid = self.grid
        return Windows(
            samples.ravel(),
            every_start,
            grid.length,
            self.block,
            n_channels,
            grid.rate_hz,
            self.settings,
        )

    def _design(self, key: str, name: str) -> None:
        settings, rate_hz, band = self.settings, self.grid.rate_hz, parse_band(name)
        family, order = band.family or settings.filter, band.order or settings.filter_order
        sections = np.empty((0, 6))
        if band.edges_hz and family == "fft":
            self.masks[key] = band.edges_hz
        elif band.edges_hz:
            sections = band_sections(
                band.edges_hz, rate_hz, family, order, settings.ripple_db, settings.attenuation_db
            )
        if settings.notch_hz:
            sections = np.concatenate([notch_sections(settings.notch_hz, rate_hz), sections])
        self.filters[key] = RecursiveFilter.of(sections, self._origin) if len(sections) else None


@lru_cache(maxsize=32)
def band_signals(settings: FeatureSettings, rate_hz: float) -> BandSignals:
    """Design the filters once for all the recordings that share settings and a rate."""
    return BandSignals(settings, rate_hz)


def separate_windows(
    rows: NDArray[np.float64], n_channels: int, rate_hz: float, settings: FeatureSettings
) -> Windows:
    """Windows that share no samples, from rows shaped (channels × windows, length)."""
    count, length = rows.shape
    starts = np.arange(count) * length
    return Windows(rows.ravel(), starts, length, length, n_channels, rate_hz, settings)


def refuse_missing_values(samples: NDArray[np.float64], names: tuple[str, ...]) -> None:
    """Name the first channel of (channels, samples) that holds a NaN or an infinity."""
    channel = _first_not_finite(samples)
    if channel < len(samples):
        raise InputError(f"Channel {names[channel]} holds samples that are not finite numbers.")


@kernel
def _first_not_finite(samples: NDArray) -> int:
    for channel in range(len(samples)):
        x, missing = samples[channel], 0
        for i in range(len(x)):
            missing += not abs(x[i]) < np.inf
        if missing:
            return channel
    return len(samples)
