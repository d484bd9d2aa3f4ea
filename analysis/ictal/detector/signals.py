"""Recordings as a method sees them: channels at the working rate, or their feature tables."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.detector.parallel import in_parallel
from ictal.detector.recipe import Recipe
from ictal.detector.store import TableStore, in_blocks
from ictal.errors import InputError
from ictal.features import FeatureSettings, FeatureTable, open_channels, stream_tables
from ictal.features.cache import Cache, cached, fingerprint
from ictal.filters import resample
from ictal.intervals import Interval
from ictal.progress import Progress, portion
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
    kept : Gives the rows that a function makes. They are made once for each name, feature settings,
        options and seed, so they may not depend on anything learnt.
    measured : As ``kept``, but shared whatever the options and the seed. The name must say all
        that the rows depend on, apart from the feature settings.
    cached : As ``measured``, for rows that depend on what a fold has learnt. No other fold can use
        them, so they are kept only in a cache, for a later experiment that learns the same.
    """

    source: Callable[[], ChannelSource]
    tables: Rows
    kept: Callable[[str, Rows], Iterator[FeatureTable]] = _afresh
    measured: Callable[[str, Rows], Iterator[FeatureTable]] = _afresh
    cached: Callable[[str, Rows], Iterator[FeatureTable]] = _afresh

    @classmethod
    def of(
        cls, source: ChannelSource, settings: FeatureSettings, focus: frozenset[str]
    ) -> "Signal":
        return cls(
            partial(at_working_rate, source, settings),
            partial(stream_tables, source, settings, focus=focus),
        )


@dataclass(frozen=True)
class Measure:
    """Rows in which nothing is learnt, so that they can be computed ahead of the folds.

    Attributes
    ----------
    name : As :attr:`Signal.measured` takes it.
    is_copy : Whether only training recordings need them.
    """

    name: str
    rows: Callable[[Signal], Iterable[FeatureTable]]
    is_copy: bool = False

    def __call__(self, signal: Signal) -> Iterator[FeatureTable]:
        return signal.measured(self.name, partial(self.rows, signal))


def compute_tables(
    case: Case, settings: FeatureSettings, *, workers: int = 1
) -> Iterator[FeatureTable]:
    """The :data:`TableProvider` that computes features from the recording."""
    source = open_channels(case.open(), settings)
    return stream_tables(source, settings, focus=case.focus, workers=workers)


class Signals(TableStore):
    """The recordings of an experiment. Each one's features are computed once for all folds.

    With a ``cache`` they are kept there, except for tables that a ``provider`` serves. The cache
    needs the ``recipe`` for its keys.
    """

    def __init__(
        self,
        settings: FeatureSettings,
        provider: TableProvider | None,
        opener: Callable[[Recording, FeatureSettings], ChannelSource] = open_channels,
        *,
        cache: Cache | None = None,
        recipe: Recipe | None = None,
    ) -> None:
        super().__init__()
        self.settings, self.cache, self._open = settings, cache, opener
        self.caches_tables = cache is not None and provider is None
        self._provider = provider or compute_tables
        self._method = recipe.method if recipe else ""
        self._choices = f"{recipe.options.model_dump_json()} {recipe.seed}" if recipe else ""
        self._stretches: dict[str, tuple[Interval, ...]] = {}
        self._contents: dict[str, str] = {}
        self._cases: dict[str, Case] = {}

    def of(self, case: Case) -> Signal:
        def measured(name: str, produce: Rows) -> Iterator[FeatureTable]:
            if self.cache is None:
                return self.through(f"{case.key}\n{name}", produce)
            return cached(self.cache, self.content_of(case), self.fingerprint(name), produce)

        def kept(name: str, produce: Rows) -> Iterator[FeatureTable]:
            return measured(f"{name} {self._choices}", produce)

        source, tables = partial(self._source, case), partial(self.read, case.key)
        return Signal(source, tables, kept, measured, _afresh if self.cache is None else measured)

    def content_of(self, case: Case) -> str:
        assert self.cache
        if case.key not in self._contents:
            self._contents[case.key] = self.cache.content_of(case)
        return self._contents[case.key]

    def fingerprint(self, name: str) -> str:
        """Of the rows that are measured under a name."""
        return fingerprint(self._method, self.settings.fingerprint(), name)

    def stretches(self, case: Case) -> tuple[Interval, ...]:
        if case.key not in self._stretches:
            self._stretches[case.key] = case.open().stretches
        return self._stretches[case.key]

    def note_stretches(self, cases: Iterable[Case]) -> None:
        """From cases that open more cheaply than those that are read."""
        self._stretches |= {case.key: case.open().stretches for case in cases}

    def read(self, key: str) -> Iterator[FeatureTable]:
        if (case := self._cases.get(key)) is None:
            return super().read(key)
        return in_blocks(self._cached_tables(case) if self.caches_tables else self._provided(case))

    def read_on_demand(self, cases: Iterable[Case]) -> None:
        """In place of :meth:`load`, where the provider keeps the tables: none is copied here."""
        self._cases |= {case.key: case for case in cases}

    def load(self, cases: tuple[Case, ...], progress: Progress, workers: int = 1) -> None:
        """Fetch or compute the cases' feature tables."""
        if not self.caches_tables:
            for number, case in enumerate(cases):
                report = portion(progress, number / len(cases), (number + 1) / len(cases))
                message = f"Features of recording {number + 1} of {len(cases)}"
                with _named(case):
                    tables = self._provided(case)
                    self.keep(case.key, partial(self._reported, case, tables, report, message))
            return
        self.read_on_demand(cases)
        self.identify(cases, workers)
        missing = [c for c in cases if not self._has(c, self._tables_fingerprint(c))]
        threads = max(workers // max(len(missing), 1), 1)

        def compute(case: Case, report: Progress) -> None:
            with _named(case):
                tables = self._cached_tables(case, threads)
                deque(self._reported(case, tables, report, "Computing features"), maxlen=0)

        list(in_parallel(compute, missing, workers=workers, progress=progress, noun="Recording"))

    def identify(self, cases: Iterable[Case], workers: int) -> None:
        """Find the cases' contents now, so that no process has to read them all again."""
        with ThreadPoolExecutor(workers) as pool:
            list((pool.map if workers > 1 else map)(self.content_of, cases))

    def missing(self, case: Case, measures: Iterable[Measure]) -> list[Measure]:
        """Those whose rows the cache lacks."""
        return [each for each in measures if not self._has(case, self.fingerprint(each.name))]

    def measure(self, case: Case, measures: Sequence[Measure], progress: Progress) -> None:
        """Put the rows into the cache."""
        with _named(case):
            for number, measure in enumerate(measures):
                report = portion(progress, number / len(measures), (number + 1) / len(measures))
                tables = measure(self.of(case))
                deque(self._reported(case, tables, report, "Computing features"), maxlen=0)

    def _has(self, case: Case, fingerprint: str) -> bool:
        return self.cache is not None and self.cache.has(self.content_of(case), fingerprint)

    def _tables_fingerprint(self, case: Case) -> str:
        return fingerprint(self.settings.fingerprint(case.focus))

    def _cached_tables(self, case: Case, threads: int = 1) -> Iterator[FeatureTable]:
        assert self.cache
        produce = partial(compute_tables, case, self.settings, workers=threads)
        return cached(self.cache, self.content_of(case), self._tables_fingerprint(case), produce)

    def _provided(self, case: Case) -> Iterator[FeatureTable]:
        provided = self._provider(case, self.settings)
        yield from [provided] if isinstance(provided, FeatureTable) else provided

    def _reported(
        self, case: Case, tables: Iterable[FeatureTable], progress: Progress, message: str
    ) -> Iterator[FeatureTable]:
        span_s = self.stretches(case)[-1][1]
        for table in tables:
            if len(table):
                progress(min(table.end_s[-1] / span_s, 1), message)
            yield table

    def _source(self, case: Case) -> ChannelSource:
        source = self._open(case.open(), self.settings)
        return at_working_rate(source, self.settings)


@contextmanager
def _named(case: Case) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if case.name in str(error):
            raise
        raise InputError(f"{case.title}: {error}") from error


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
