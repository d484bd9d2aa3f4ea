"""Trends stored for zooming: the steps themselves, and five ever coarser levels of them.

A file is a ZIP archive of ``trends.json`` and tiles named ``<level>/<number>.npy``. A column of
level n spans 4ⁿ steps. A tile has 1,024 columns, but no blank ones at its end, and is left out if
all are blank.
"""

import io
import json
import math
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.signal.trend_rows import ROW, STEP_S, Rows, blank_rows

VERSION = 1
# A byte n from 1 stands for LEAST_DB + n * DB_PER_BYTE, and 0 for a blank.
LEAST_DB, DB_PER_BYTE = -40.0, 0.5
SPECTRA = ("power_db", "rhythmicity_db")

_TILE, _FACTOR, _LEVELS = 1024, 4, 6
_FIELDS = ROW.names or ()
_STORED = np.dtype([(n, "u1" if n in SPECTRA else "<f4", ROW[n].shape) for n in _FIELDS])
# A mean would hide a brief seizure in a wide column.
_HIGHEST = ("aeeg_high_uv", "rhythmicity_db")


@dataclass(frozen=True)
class TrendColumns:
    """Column ``n`` begins at ``start_s + n * column_s``. Its fields are those of
    :class:`ictal.signal.Trends`, with a byte for each value of the ``SPECTRA``."""

    start_s: float
    column_s: float
    columns: NDArray[np.void]


def write_trends(file: IO[bytes], measured: Iterable[tuple[int, Rows]]) -> None:
    """Store what :meth:`ictal.signal.TrendStream.measured` yields, holding one tile a level."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("trends.json", json.dumps({"version": VERSION}))
        unfinished: dict[int, tuple[int, Rows]] = {}
        for finest, rows in _tiles(measured):
            for level in range(_LEVELS):
                number, within = divmod(finest, _FACTOR**level)
                if level in unfinished and unfinished[level][0] != number:
                    _write_tile(archive, level, *unfinished.pop(level))
                if level not in unfinished:
                    unfinished[level] = number, blank_rows(_TILE)
                merged = _merged(rows, _FACTOR**level)
                unfinished[level][1][within * len(merged) :][: len(merged)] = merged
        for level, (number, rows) in unfinished.items():
            _write_tile(archive, level, number, rows)


def read_trends(
    file: IO[bytes], start_s: float, end_s: float, least_column_s: float
) -> TrendColumns:
    """The finest level whose columns are at least so wide, or else the coarsest."""
    fitting = (n for n in range(_LEVELS) if least_column_s <= STEP_S * _FACTOR**n)
    level = next(fitting, _LEVELS - 1)
    column_s = STEP_S * _FACTOR**level
    first = math.floor(start_s / column_s)
    last = max(first, math.ceil(end_s / column_s))
    columns = _encoded(blank_rows(1)).repeat(last - first)
    with zipfile.ZipFile(file) as archive:
        if json.loads(archive.read("trends.json"))["version"] != VERSION:
            raise InputError("The trends were stored by a newer version of Ictalab.")
        names = set(archive.namelist())
        for number in range(first // _TILE, math.ceil(last / _TILE)):
            if (name := f"{level}/{number}.npy") in names:
                tile, base = np.load(io.BytesIO(archive.read(name))), number * _TILE
                part = tile[max(first - base, 0) : last - base]
                columns[max(base - first, 0) :][: len(part)] = part
    return TrendColumns(first * column_s, column_s, columns)


def _tiles(measured: Iterable[tuple[int, Rows]]) -> Iterator[tuple[int, Rows]]:
    current, tile = None, blank_rows(_TILE)
    for first, rows in measured:
        while len(rows):
            number, within = divmod(first, _TILE)
            if current is not None and number != current:
                yield current, tile
                tile = blank_rows(_TILE)
            current, count = number, min(len(rows), _TILE - within)
            tile[within : within + count] = rows[:count]
            first, rows = first + count, rows[count:]
    if current is not None:
        yield current, tile


def _merged(rows: Rows, count: int) -> Rows:
    """Every ``count`` rows as one, from those that are not blank."""
    if count == 1:
        return rows
    merged = blank_rows(len(rows) // count)
    for name in _FIELDS:
        values = rows[name].reshape(-1, count, *ROW[name].shape)
        if name in _HIGHEST:
            merged[name] = np.fmax.reduce(values, axis=1)
        elif name == "power_db":
            merged[name] = 10 * np.log10(_mean(np.exp(values * np.float32(math.log(10) / 10))))
        else:
            merged[name] = _mean(values)
    return merged


def _mean(values: NDArray[np.float32]) -> NDArray[np.float64]:
    known = np.isfinite(values).sum(axis=1)
    return np.nansum(values, axis=1) / np.where(known, known, np.nan)


def _encoded(rows: Rows) -> NDArray[np.void]:
    stored = np.empty(len(rows), _STORED)
    for name in _FIELDS:
        values = rows[name]
        if name in SPECTRA:
            values = np.nan_to_num(np.rint((values - LEAST_DB) / DB_PER_BYTE).clip(1, 255))
        stored[name] = values
    return stored


def _write_tile(archive: zipfile.ZipFile, level: int, number: int, rows: Rows) -> None:
    known = np.flatnonzero(np.isfinite(rows["suppression"]).any(axis=1))
    with archive.open(f"{level}/{number}.npy", "w") as member:
        np.save(member, _encoded(rows[: known.max(initial=-1) + 1]))
