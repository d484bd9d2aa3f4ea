"""Columns of numbers as a recording."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictal.convert.text_layout import (
    Layout,
    Line,
    RateNeeded,
    cells_of,
    find_layout,
    lines_of,
    unit_name,
)
from ictal.errors import InputError
from ictal.labels.times import UNIT_S
from ictal.progress import Progress, portion
from ictal.read import VOLTAGE_UNITS, ByteSource
from ictal.sources import Segment
from ictal.write import write_source

_BATCH_VALUES = 2**16
_SLOWEST_HZ = 20
_RATES_AGREE = 0.01


def convert_text(
    source: ByteSource, rate_hz: float | None, scratch: Path, target: Path, progress: Progress
) -> list[str]:
    """Write the recording at ``target``, and return the warnings."""
    layout = find_layout(source)
    table = _Table(scratch / "samples", layout.n_columns)
    table.fill(_batches(source, layout, portion(progress, 0, 0.7)))
    notes, clock, others = [], layout.time_column, layout.counters
    if clock is None and not layout.headings and layout.n_columns > 1 and table.step(0):
        notes.append("The first column rises evenly, and is taken as a time or a count.")
        others = [0]
    if left_out := layout.width - layout.n_columns:
        notes.append(f"{left_out} column(s) do not hold numbers, and are left out.")
    timed_hz = None if clock is None else _timed_rate(table, clock, layout)
    stated_hz = layout.rate_hz or timed_hz
    if rate_hz is None and stated_hz is None:
        raise RateNeeded(
            "The text states no sampling rate: give the rate, or put a line such as "
            "“# rate: 256 Hz” above the samples."
        )
    chosen_hz = stated_hz or 0.0 if rate_hz is None else rate_hz
    for other in filter(None, (layout.rate_hz, timed_hz)):
        if not math.isclose(other, chosen_hz, rel_tol=_RATES_AGREE):
            notes.append(f"The text shows a rate of {other:g} Hz, but {chosen_hz:g} Hz is used.")

    columns = [n for n in range(layout.n_columns) if n != clock and n not in others]
    headings = [layout.headings[n] if layout.headings else ("", "") for n in columns]
    units = [unit_name(unit) or unit or layout.unit for _, unit in headings]
    names = tuple(name or f"CH{number}" for number, (name, _) in enumerate(headings, 1))
    scales = [VOLTAGE_UNITS.get(unit, 1.0) for unit in units]
    return notes + write_source(
        target,
        _Columns(table, columns, scales, names, chosen_hz),
        units=["uV" if unit in VOLTAGE_UNITS else unit for unit in units],
        progress=portion(progress, 0.7, 1),
    )


def _batches(
    source: ByteSource, layout: Layout, progress: Progress
) -> Iterator[NDArray[np.float64]]:
    lines = (
        line
        for line in lines_of(source)
        if line[0] >= layout.first_row and not line[1].lstrip().startswith(("#", "%"))
    )
    seen = 0
    while batch := list(islice(lines, max(1, _BATCH_VALUES // layout.n_columns))):
        progress(min(1.0, seen / source.size), "Reading the text")
        seen += sum(len(line) + 1 for _, line in batch)
        yield _numbers(batch, layout)


def _numbers(batch: Sequence[Line], layout: Layout) -> NDArray[np.float64]:
    numbers = np.empty((len(batch), layout.n_columns))
    for position, (row, line) in enumerate(batch):
        cells = cells_of(line, layout.separator)
        if not layout.columns[-1] < len(cells) <= layout.width:
            raise InputError(f"Line {row} has {len(cells)} value(s) instead of {layout.width}.")
        if layout.width > layout.n_columns:
            cells = [cells[column] for column in layout.columns]
        numbers[position] = _values(cells, layout.decimal_mark)
    if (faulty := np.flatnonzero(~np.isfinite(numbers).all(axis=1))).size:
        raise InputError(f"Line {batch[faulty[0]][0]} has a value that is missing or not a number.")
    return numbers


def _values(cells: Sequence[str], decimal_mark: str) -> list[float]:
    if decimal_mark == ".":
        with suppress(ValueError):
            return [*map(float, cells)]
    return [_spelt(cell, decimal_mark) for cell in cells]


def _spelt(cell: str, decimal_mark: str) -> float:
    """A number with a decimal comma, or with its thousands set apart. NaN if it is none."""
    whole, mark, rest = cell.partition(decimal_mark)
    first, *groups = re.split(r"[.,' ]", whole)
    if all(len(group) == 3 for group in groups):
        with suppress(ValueError):
            return float("".join([first, *groups, mark and ".", rest]))
    return math.nan


class _Table:
    """The numbers, kept on disk."""

    def __init__(self, path: Path, n_columns: int) -> None:
        self._path, self._n_columns, self.n_rows = path, n_columns, 0

    def fill(self, batches: Iterator[NDArray[np.float64]]) -> None:
        with self._path.open("wb") as file:
            for batch in batches:
                file.write(batch.tobytes())
                self.n_rows += len(batch)

    def rows(self, start: int, stop: int) -> NDArray[np.float64]:
        count = (min(stop, self.n_rows) - start) * self._n_columns
        values = np.fromfile(self._path, count=count, offset=8 * start * self._n_columns)
        return values.reshape(-1, self._n_columns)

    def step(self, column: int) -> float | None:
        """How much a column rises from row to row, if it does so evenly but for rounding."""
        first, last = (self.rows(row, row + 1)[0, column] for row in (0, self.n_rows - 1))
        step = float(last - first) / max(1, self.n_rows - 1)
        size = max(2, _BATCH_VALUES // self._n_columns)
        for start in range(0, self.n_rows, size):
            values = self.rows(start, start + size + 1)[:, column]
            even = first + step * np.arange(start, start + len(values))
            if step <= 0 or np.abs(values - even).max() > 0.75 * step:
                return None
            if (np.diff(values) > 1.9 * step).any():
                return None
        return step


def _timed_rate(table: _Table, column: int, layout: Layout) -> float | None:
    step = table.step(column)
    if step is None:
        raise InputError(
            "The time column does not rise evenly: samples are missing, or times are rounded too "
            "much. If only the latter, remove the column and give the rate."
        )
    name, unit = layout.headings[column]
    unit_s = UNIT_S.get(unit.lower()) or UNIT_S.get(name.lower())
    if unit_s is None and step > 1 / _SLOWEST_HZ:
        return None  # Milliseconds, or a count: the heading does not say.
    rate_hz = 1 / (step * (unit_s or 1.0))
    # Rounded times give the rate only to a part of a sample over the whole recording.
    roundings = (round(rate_hz, decimals) for decimals in range(7))
    return next((r for r in roundings if abs(r / rate_hz - 1) * table.n_rows < 0.3), rate_hz)


class _Columns:
    def __init__(
        self,
        table: _Table,
        columns: list[int],
        scales: list[float],
        names: tuple[str, ...],
        rate_hz: float,
    ) -> None:
        self._table, self._columns, self._scales = table, columns, np.array(scales)
        self.names, self.rate_hz = names, rate_hz
        self.segments = (Segment(0.0, table.n_rows),)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        return (self._table.rows(start, stop)[:, self._columns] * self._scales).T
