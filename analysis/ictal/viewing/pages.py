"""A page of traces, from that page's bytes and the filters' margins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.read import Recording
from ictal.viewing.envelopes import column_extremes
from ictal.viewing.filters import DisplayFilters
from ictal.viewing.layout import Row
from ictal.viewing.sources import RowSource, sources_of

LONGEST_PAGE_S = 600
_MOST_SAMPLES = 100_000_000
_BLOCK_SAMPLES = 2_000_000
# Up to this many samples in a column are cheaper to send than to thin.
_SAMPLES_PER_COLUMN = 4


@dataclass(frozen=True)
class Run:
    """Values without a gap, the first at ``start_s``.

    An envelope has two values for each step: the minimum, then the maximum.
    """

    start_s: float
    step_s: float
    is_envelope: bool
    values: NDArray[np.float32]


@dataclass(frozen=True)
class Trace:
    """Voltages are in µV and filtered. Other signals are as stored, in their own unit."""

    row: Row
    rate_hz: float
    is_voltage: bool
    runs: list[Run]


def read_page(
    recording: Recording,
    rows: Sequence[Row],
    start_s: float,
    seconds: float,
    *,
    filters: DisplayFilters | None = None,
    columns: int = 2000,
) -> list[Trace]:
    """The rows' samples from ``start_s`` on, or their envelopes if the page is too narrow.

    Parameters
    ----------
    columns : The page's width in pixels.
    """
    filters = filters or DisplayFilters()
    filters.check()
    if not (math.isfinite(start_s) and 0 <= start_s <= recording.span_s):
        raise InputError(f"A page must start within the recording's {recording.span_s:.10g} s.")
    if not 0.01 <= seconds <= LONGEST_PAGE_S or columns < 1:
        raise InputError(f"A page is 0.01 to {LONGEST_PAGE_S} s long, and has a column or more.")
    sources = sources_of(recording, rows)
    per_second = sum(len(each.positions) * each.source.rate_hz for each in sources)
    if per_second * (seconds + 2 * filters.margin_s) > _MOST_SAMPLES:
        raise InputError("This page has too many samples. Choose fewer seconds or channels.")
    traces = {
        position: Trace(rows[position], each.source.rate_hz, each.is_voltage, [])
        for each in sources
        for position in each.positions
    }
    block_s = max(_BLOCK_SAMPLES / per_second, filters.margin_s)
    for segment, (opens, closes) in enumerate(recording.stretches):
        first_s, last_s = max(opens, start_s), min(closes, start_s + seconds)
        if first_s >= last_s:
            continue
        parts = [_Part(each, segment, filters, start_s, seconds / columns) for each in sources]
        edges = np.linspace(first_s, last_s, math.ceil((last_s - first_s) / block_s) + 1)
        for block in range(len(edges) - 1):
            for part in parts:
                part.add(edges[block], edges[block + 1])
        for each, part in zip(sources, parts, strict=True):
            for position, run in zip(each.positions, part.runs(), strict=False):
                traces[position].runs.append(run)
    return [traces[position] for position in range(len(rows))]


class _Part:
    """What one source has on the page between two gaps, gathered a block at a time."""

    def __init__(
        self, rows: RowSource, segment: int, filters: DisplayFilters, page_s: float, column_s: float
    ) -> None:
        self._source, self._number = rows.source, segment
        self._segment, self._rate = rows.source.segments[segment], rows.source.rate_hz
        self._filters = filters if rows.is_voltage else DisplayFilters()
        self._page_s, self._column_s = page_s, column_s
        self._is_envelope = column_s * self._rate > _SAMPLES_PER_COLUMN
        self._places: list[NDArray[np.intp]] = []
        self._values: list[NDArray[np.floating]] = []

    def add(self, from_s: float, to_s: float) -> None:
        start, stop = self._sample_at(from_s), self._sample_at(to_s)
        if start == stop and self._values:
            return
        if start == stop:  # A slow signal holds its last value until the next.
            start = max(0, start - 1)
        if start == stop:
            return
        places = np.arange(start, stop)
        values: NDArray[np.floating] = self._filtered(start, stop)
        if self._is_envelope:
            on_page_s = places / self._rate + (self._segment.start_s - self._page_s)
            places = np.floor(on_page_s / self._column_s + 1e-6).astype(np.intp)
            places, values = _envelope(places, values)
        self._places.append(places)
        self._values.append(values.astype(np.float32))

    def runs(self) -> list[Run]:
        if not self._values:
            return []
        places, values = np.concatenate(self._places), np.concatenate(self._values, axis=1)
        start_s, step_s = self._segment.start_s + places[0] / self._rate, 1 / self._rate
        if self._is_envelope:
            places, values = _envelope(places, values)  # Two blocks can share a column.
            start_s, step_s = self._page_s + (places[0] + 0.5) * self._column_s, self._column_s
        return [Run(float(start_s), step_s, self._is_envelope, row) for row in values]

    def _sample_at(self, time_s: float) -> int:
        position = math.ceil((time_s - self._segment.start_s) * self._rate - 1e-6)
        return min(max(position, 0), self._segment.n_samples)

    def _filtered(self, start: int, stop: int) -> NDArray[np.float64]:
        margin = math.ceil(self._filters.margin_s * self._rate)
        first, last = max(start - margin, 0), min(stop + margin, self._segment.n_samples)
        samples = self._source.read(self._number, first, last)
        lacking = (margin - (start - first), margin - (last - stop))
        if any(lacking):
            samples = np.pad(samples, ((0, 0), lacking), mode="reflect")
        return self._filters.apply(samples, self._rate)[:, margin : margin + stop - start]


def _envelope(
    columns: NDArray[np.intp], values: NDArray[np.floating]
) -> tuple[NDArray[np.intp], NDArray[np.floating]]:
    columns, low, high = column_extremes(columns, values)
    return np.repeat(columns, 2), np.stack([low, high], axis=-1).reshape(len(values), -1)
