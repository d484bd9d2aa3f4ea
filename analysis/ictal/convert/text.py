"""Columns of numbers as a recording."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictal.convert.acquisition import Acquisition
from ictal.convert.columns import (
    BATCH_VALUES,
    Table,
    as_acquisition,
    checked_names,
    refuse_segments,
    timed_rate,
)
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
from ictal.progress import Progress
from ictal.read import ByteSource

_RATES_AGREE = 0.01


def read_text(
    source: ByteSource,
    rate_hz: float | None,
    channel_names: Sequence[str] | None,
    scratch: Path,
    progress: Progress,
) -> Acquisition:
    layout = find_layout(source)
    table = Table.on_disk(scratch / "samples", layout.n_columns, _batches(source, layout, progress))
    refuse_segments(
        table, [name for name, _ in layout.headings], has_row_names=layout.has_row_names
    )
    notes, clock, others = [], layout.time_column, layout.counters
    is_unnamed = not layout.headings and layout.n_columns > 1
    if is_unnamed and (table.step(0) or table.counts(0)):
        notes.append("The first column rises evenly, and is taken as a time or a count.")
        others = [0]
    if left_out := layout.width - layout.n_columns:
        notes.append(f"{left_out} column(s) do not hold numbers, and are left out.")
    timed_hz = None
    if clock is not None:
        timed_hz = timed_rate(table, clock, layout.headings[clock], layout.rate_hz)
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
    names = [name or f"CH{number}" for number, (name, _) in enumerate(headings, 1)]
    if channel_names:
        names = checked_names(channel_names, len(columns))
    elif is_unnamed and (count := layout.n_channels) and count < len(names):
        notes.append(f"The text states {count} channels. The columns after them are not EEG.")
        names[count:] = [f"MISC {name}" for name in names[count:]]
    found = as_acquisition(table, columns, names, units, chosen_hz)
    found.notes[:0] = notes
    return found


def _batches(
    source: ByteSource, layout: Layout, progress: Progress
) -> Iterator[NDArray[np.float64]]:
    lines = (
        line
        for line in lines_of(source)
        if line[0] >= layout.first_row and not line[1].lstrip().startswith(("#", "%"))
    )
    seen = 0
    while batch := list(islice(lines, max(1, BATCH_VALUES // layout.n_columns))):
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
