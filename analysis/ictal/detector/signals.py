"""Recordings as a method sees them: channels at the working rate, or their feature tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.detector.store import TableStore
from ictal.errors import InputError
from ictal.features import FeatureSettings, FeatureTable, open_channels, stream_tables
from ictal.filters import resample
from ictal.intervals import Interval
from ictal.progress import Progress
from ictal.read import Recording
from ictal.sources import ChannelSource
from ictal.windows import WindowGrid

TableProvider = Callable[[Case, FeatureSettings], FeatureTable | Iterable[FeatureTable]]
"""Gives a recording's feature table: whole, or a few rows at a time and in order."""


Rows = Callable[[], Iterable[FeatureTable]]


def _afresh(name: str, produce: Rows) -> Iterator[FeatureTable]:
    return iter(produce())


@dataclass(frozen=True)
class Signal:
    """One recording. Nothing is read until it is asked for.

    Attributes
    ----------
    kept : Gives the rows that a function makes. In an experiment they are made once for each
        name, so they may not depend on anything learnt.
    """

    source: Callable[[], ChannelSource]
    tables: Rows
    kept: Callable[[str, Rows], Iterator[FeatureTable]] = _afresh

    @classmethod
    def of(
        cls, source: ChannelSource, settings: FeatureSettings, focus: frozenset[str]
    ) -> "Signal":
        return cls(
            partial(at_working_rate, source, settings),
            partial(stream_tables, source, settings, focus=focus),
        )


def compute_tables(
    case: Case, settings: FeatureSettings, *, workers: int = 1
) -> Iterator[FeatureTable]:
    """The :data:`TableProvider` that computes features from the recording."""
    source = open_channels(case.open(), settings)
    return stream_tables(source, settings, focus=case.focus, workers=workers)


class Signals(TableStore):
    """The recordings of an experiment. Each one's features are computed once for all folds."""

    def __init__(
        self,
        settings: FeatureSettings,
        provider: TableProvider | None,
        opener: Callable[[Recording, FeatureSettings], ChannelSource] = open_channels,
    ) -> None:
        super().__init__()
        self.settings, self._open = settings, opener
        self._provider = provider or compute_tables
        self._stretches: dict[str, tuple[Interval, ...]] = {}

    def of(self, case: Case) -> Signal:
        def kept(name: str, produce: Rows) -> Iterator[FeatureTable]:
            return self.through(f"{case.key}\n{name}", produce)

        return Signal(partial(self._source, case), partial(self.read, case.key), kept)

    def stretches(self, case: Case) -> tuple[Interval, ...]:
        if case.key not in self._stretches:
            self._stretches[case.key] = case.open().stretches
        return self._stretches[case.key]

    def load(self, cases: tuple[Case, ...], progress: Progress) -> None:
        """Fetch or compute the cases' feature tables."""

        def produce(number: int, case: Case) -> Iterator[FeatureTable]:
            provided, span_s = self._provider(case, self.settings), self.stretches(case)[-1][1]
            for table in [provided] if isinstance(provided, FeatureTable) else provided:
                done = number + (min(table.end_s[-1] / span_s, 1) if len(table) else 0)
                progress(done / len(cases), f"Features of recording {number + 1} of {len(cases)}")
                yield table

        for number, case in enumerate(cases):
            try:
                self.keep(case.key, partial(produce, number, case))
            except InputError as error:
                if case.name in str(error):
                    raise
                raise InputError(f"{case.title}: {error}") from error

    def _source(self, case: Case) -> ChannelSource:
        source = self._open(case.open(), self.settings)
        return at_working_rate(source, self.settings)


def at_working_rate(source: ChannelSource, settings: FeatureSettings) -> ChannelSource:
    rate_hz = settings.rate_hz or source.rate_hz
    return resample(source, rate_hz, causal=True, opening_s=settings.length_s)


@dataclass(frozen=True)
class Run:
    """Consecutive windows of one segment: their first samples, and their limits in seconds."""

    segment: int
    first: int
    starts: NDArray[np.int64]
    length: int
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]


def window_runs(source: ChannelSource, settings: FeatureSettings, run_s: float) -> Iterator[Run]:
    """A source's windows, the same that feature extraction takes, about ``run_s`` at a time.

    A source may grow between one run and the next.
    """
    grid = WindowGrid(settings.length_s, settings.shift_s, source.rate_hz)
    step = max(int(run_s / settings.shift_s), 1)
    segments, number, first = source.segments, 0, 0
    while number < len(segments):
        if number == len(segments) - 1:
            segments = source.segments
        stop = min(first + step, grid.count(segments[number].n_samples))
        if stop == first:
            number, first = number + 1, 0
            continue
        starts = grid.starts(first, stop)
        start_s, end_s = (
            segments[number].start_s + edge / source.rate_hz
            for edge in (starts, starts + grid.length)
        )
        yield Run(number, first, starts, grid.length, start_s, end_s)
        first = stop
