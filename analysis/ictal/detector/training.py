"""The training part of a split: the only door through which anything is learnt."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.detector.signals import Signals, window_runs
from ictal.detector.store import rows_of
from ictal.errors import InputError
from ictal.features import FeatureTable
from ictal.progress import Progress
from ictal.protocols import Part
from ictal.protocols.splits import listed, tickets
from ictal.windows import is_ictal

Tables = Callable[[Case], Iterator[FeatureTable]]
_DAY_S = 86_400


class OneClassError(InputError):
    """A training part lacks seizure windows, or the others."""

    def __init__(self, cases: tuple[Case, ...], ictal: bool, other: bool) -> None:
        where = f"The training recordings ({listed((case.name for case in cases), 3)})"
        if not ictal and not other:
            problem = f"{where} give no window."
        elif ictal:
            problem = f"{where} hold one class only: every window lies in a seizure."
        else:
            problem = f"{where} hold one class only: no window lies at least half in a seizure."
        super().__init__(f"{problem} Training needs windows both in and outside seizures.")

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)  # As it goes from one process to another.


@dataclass(frozen=True)
class Sample:
    """Training windows in memory, by recording and then by time.

    Attributes
    ----------
    recording : Each window's position in the part's cases.
    counts : Each case with its numbers of ictal and other windows, before any thinning.
    """

    columns: tuple[str, ...]
    values: NDArray[np.float32]
    ictal: NDArray[np.bool_]
    recording: NDArray[np.intp]
    end_s: NDArray[np.float64]
    counts: list[tuple[Case, int, int]]

    @property
    def windows(self) -> int:
        """How many there were before any thinning."""
        return sum(ictal + other for _, ictal, other in self.counts)

    def by_case(self) -> Iterator[tuple[Case, slice]]:
        """Each case that has windows here, with their rows."""
        edges = np.searchsorted(self.recording, np.arange(len(self.counts) + 1))
        for (case, _, _), first, stop in zip(self.counts, edges, edges[1:], strict=False):
            if stop > first:
                yield case, slice(first, stop)


@dataclass(frozen=True)
class Training:
    """A training part with its tables.

    ``tables`` gives a recording's rows whole, since a window's past may lie in either part of a
    random split. :meth:`windows` and :meth:`sample` give the training windows alone.
    """

    part: Part
    signals: Signals
    tables: Tables
    seed: int
    progress: Progress

    def windows(self) -> Iterator[tuple[int, FeatureTable]]:
        """Blocks of training windows, each with its case's position in the part."""
        for number, case in enumerate(self.part.cases):
            for table in self.tables(case):
                self.progress(number / len(self.part.cases), "Reading the training windows")
                if self.part.lot:
                    table = rows_of(table, self.part.holds(case, table.end_s))
                if len(table):
                    yield number, table

    def snippets(self, most: int) -> Iterator[NDArray[np.float64]]:
        """The samples (channels, samples) of at most so many training windows, drawn at random."""
        cases, drawn = self.part.cases, np.empty((0, 5))
        for number, case in enumerate(cases):
            for run in window_runs(self.signals.of(case).source(), self.signals.settings, _DAY_S):
                ticket = tickets(case, run.end_s, "snippet", self.seed)
                fields = np.broadcast_arrays(ticket, number, run.segment, run.starts, run.length)
                drawn = np.vstack([drawn, np.transpose(fields)[self.part.holds(case, run.end_s)]])
                drawn = drawn[np.sort(np.argsort(drawn[:, 0])[:most])]
        if not len(drawn):
            raise OneClassError(cases, ictal=False, other=False)
        for number, places in groupby(drawn[:, 1:].astype(int).tolist(), key=lambda row: row[0]):
            self.progress(number / len(cases), "Sampling the training signal")
            source = self.signals.of(cases[number]).source()
            for _, segment, start, length in places:
                yield source.read(segment, start, start + length)

    def sample(self, max_windows: int, max_values: int) -> Sample:
        """A random sample, drawn in one pass with at most twice its size in memory.

        Each class gets half the room, so that rare seizures are all kept.
        """
        cases = self.part.cases
        counts = np.zeros((len(cases), 2), dtype=int)
        columns: tuple[str, ...] = ()
        pieces: list[list[NDArray]] = []
        cutoffs, held, room = np.ones(2), 0, 0
        for number, table in self.windows():
            if pieces and table.columns != columns:
                raise InputError(
                    f"{cases[number].name} has other feature columns than the recordings before "
                    "it. One model needs the same channels, and the same seizure focus, in all."
                )
            columns = table.columns
            room = max(min(max_windows, max_values // len(columns)), 20)
            ictal = is_ictal(table.start_s, table.end_s, cases[number].seizures or ())
            counts[number] += ictal.sum(), (~ictal).sum()
            ticket = tickets(cases[number], table.end_s, "sample", self.seed)
            stratum = ictal.astype(np.intp)
            fields = [
                table.values,
                ictal,
                np.full(len(table), number),
                table.end_s,
                ticket,
                stratum,
            ]
            hopeful = ticket <= cutoffs[stratum]
            pieces.append(fields if hopeful.all() else [field[hopeful] for field in fields])
            held += hopeful.sum()
            if held > 1.5 * room:
                pieces, cutoffs = _thin(pieces, room // 2)
                held = sum(len(piece[0]) for piece in pieces)
        if not pieces:
            raise OneClassError(cases, ictal=False, other=False)
        pieces, _ = _thin(pieces, room // 2)
        values, ictal, recording, end_s = (
            np.concatenate(f) for f in list(zip(*pieces, strict=True))[:4]
        )
        per_case = [(case, int(n[0]), int(n[1])) for case, n in zip(cases, counts, strict=True)]
        return Sample(columns, values, ictal, recording, end_s, per_case)


def _thin(pieces: list[list[NDArray]], room: int) -> tuple[list[list[NDArray]], NDArray]:
    """Keep each stratum's lowest tickets. Returns the highest ticket still worth keeping, too."""
    ticket, stratum = (np.concatenate([piece[i] for piece in pieces]) for i in (-2, -1))
    cutoffs = np.ones(2)
    for number in range(2):
        own = ticket[stratum == number]
        if len(own) > room:
            cutoffs[number] = np.partition(own, room - 1)[room - 1]
    for position, piece in enumerate(pieces):
        kept = piece[-2] <= cutoffs[piece[-1]]
        if not kept.all():
            pieces[position] = [field[kept] for field in piece]
    return pieces, cutoffs
