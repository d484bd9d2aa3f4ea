"""One source under one group of settings: its windows, computed a chunk at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.features.columns import layout_of
from ictal.features.limits import check_settings, row_seconds, sample_seconds
from ictal.features.rows import compute_rows
from ictal.features.settings import FeatureSettings
from ictal.features.signals import band_signals
from ictal.features.table import FeatureTable
from ictal.filters import resample
from ictal.progress import Progress
from ictal.sources import ChannelSource, Segment

_CHUNK_SAMPLES, _MAX_CHUNK_SAMPLES = 1 << 19, 1 << 21
_CHUNK_VALUES = 1 << 21
_CHUNK_SECONDS = 0.4


@dataclass(frozen=True)
class Stretch:
    """Windows ``first`` to ``stop`` of one gap-free segment: a piece of work that stands alone."""

    segment: int
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first


class Job:
    """Refuses settings that do not suit the source. No signal is read until rows are wanted."""

    def __init__(
        self, source: ChannelSource, settings: FeatureSettings, focus: frozenset[str]
    ) -> None:
        if not settings.channels:
            settings = settings.model_copy(update={"channels": source.names})
        check_settings(settings, source.rate_hz)
        self.layout = layout_of(settings, focus)
        if settings.channels != source.names:
            source = _Chosen(source, settings.channels)
        rate_hz = settings.rate_hz or source.rate_hz
        self.source = resample(source, rate_hz, causal=True, opening_s=settings.length_s)
        self.signals = band_signals(settings, self.source.rate_hz)
        self.row_seconds = row_seconds(self.signals, self.layout, source.rate_hz)
        self._sample_seconds = sample_seconds(self.signals, source.rate_hz)
        self._origins_s = [segment.start_s for segment in source.segments]

    @property
    def segments(self) -> list[Stretch]:
        """All the windows, as one stretch for each segment that holds any."""
        counts = (self.signals.grid.count(segment.n_samples) for segment in self.source.segments)
        return [Stretch(number, 0, count) for number, count in enumerate(counts) if count]

    def collect(self, stretches: list[Stretch], workers: int, progress: Progress) -> FeatureTable:
        whole, row = self.blank(sum(map(len, stretches))), 0
        for table in self.stream(stretches, workers, progress):
            rows = slice(row, row + len(table))
            whole.start_s[rows], whole.end_s[rows] = table.start_s, table.end_s
            whole.values[rows] = table.values
            row = rows.stop
        return whole

    def blank(self, rows: int) -> FeatureTable:
        values = np.empty((rows, len(self.layout.names)), dtype=np.float32)
        return FeatureTable(np.empty(rows), np.empty(rows), self.layout.names, values)

    def stream(
        self, stretches: list[Stretch], workers: int, progress: Progress
    ) -> Iterator[FeatureTable]:
        total, done = sum(map(len, stretches)), 0
        chunks = split(stretches, self._chunk_rows(), workers)
        for table in _in_order(self._compute, chunks, workers):
            done += len(table)
            progress(done / total, f"Computed the features of {done:,} of {total:,} windows")
            yield table

    def _chunk_rows(self) -> int:
        """Few enough rows to stay small and report often, yet enough to be worth their past."""
        signals, grid = self.signals, self.signals.grid
        past = grid.length + signals.history
        n_channels = len(self.source.names)
        per_channel = (
            min(max(_CHUNK_SAMPLES, 3 * past * n_channels), _MAX_CHUNK_SAMPLES) / n_channels
        )
        by_memory = max(per_channel, past / 4) / max(grid.shift, grid.length * bool(signals.masks))
        by_time = max(_CHUNK_SECONDS, 8 * past * self._sample_seconds) / self.row_seconds
        by_time = max(by_time, 8 * signals.lead)
        return max(int(min(by_memory, by_time, _CHUNK_VALUES / len(self.layout.names))), 1)

    def _compute(self, chunk: Stretch) -> FeatureTable:
        signals, grid = self.signals, self.signals.grid
        bands = signals.windows(self.source, chunk.segment, chunk.first, chunk.stop)
        values = compute_rows(bands, self.layout, len(chunk), signals.lead)
        starts = grid.starts(chunk.first, chunk.stop)
        origin_s = self._origins_s[chunk.segment]
        start_s, end_s = (origin_s + edge / grid.rate_hz for edge in (starts, starts + grid.length))
        return FeatureTable(start_s, end_s, self.layout.names, values)


class _Chosen:
    """Some of a source's channels."""

    def __init__(self, source: ChannelSource, names: tuple[str, ...]) -> None:
        if missing := [name for name in names if name not in source.names]:
            raise InputError(
                f"There is no channel {', '.join(missing)}; there are {', '.join(source.names)}."
            )
        self._source, self._rows = source, [source.names.index(name) for name in names]
        self.names, self.rate_hz = names, source.rate_hz

    @property
    def segments(self) -> tuple[Segment, ...]:
        return self._source.segments

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        return self._source.read(segment, start, stop)[self._rows]


def split(stretches: Sequence[Stretch], most_rows: int, workers: int = 1) -> Iterator[Stretch]:
    """Cut each stretch into equal pieces of at most ``most_rows``."""
    for stretch in stretches:
        pieces = -(-len(stretch) // most_rows)
        if pieces > workers > 1:  # So that no thread idles during the last pieces.
            pieces = min(pieces + -pieces % workers, len(stretch))
        for piece in range(pieces):
            first, stop = (stretch.first + len(stretch) * p // pieces for p in (piece, piece + 1))
            yield Stretch(stretch.segment, first, stop)


def _in_order(
    compute: Callable[[Stretch], FeatureTable], chunks: Iterator[Stretch], workers: int
) -> Iterator[FeatureTable]:
    """Like ``map``, on threads that run only a little ahead of the consumer."""
    if workers <= 1:
        yield from map(compute, chunks)
        return
    pool = ThreadPoolExecutor(workers, thread_name_prefix="features")
    pending: deque[Future[FeatureTable]] = deque()
    try:
        for chunk in chunks:
            pending.append(pool.submit(compute, chunk))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
