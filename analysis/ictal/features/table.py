"""The feature table, in memory and as a Parquet or CSV file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.files import written_whole
from ictal.spreadsheet import as_text

FORMAT = 1
_FORMAT_KEY = b"ictal.feature_table"
_TIMES = ("start_s", "end_s")
_ROW_GROUP_VALUES, _MAX_ROW_GROUP_VALUES = 1 << 23, 1 << 26
# Parquet's writer holds 1.6 kB for each column of each group until the end, so a wide table
# needs tall groups.
_ROW_GROUP_ROWS = 8192

File = str | os.PathLike[str] | IO[bytes]


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """One row per window.

    Attributes
    ----------
    start_s, end_s : Seconds on the recording's timeline, shaped (windows,).
    values : Finite float32, shaped (windows, columns).
    """

    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    columns: tuple[str, ...]
    values: NDArray[np.float32]

    def __len__(self) -> int:
        return len(self.start_s)

    def column(self, name: str) -> NDArray[np.float32]:
        """One column's values, shaped (windows,)."""
        if name not in self.columns:
            raise InputError(f"The feature table has no column {name}.")
        return self.values[:, self.columns.index(name)]

    @classmethod
    def concatenate(cls, tables: Sequence["FeatureTable"]) -> "FeatureTable":
        """The rows of one or more tables that have the same columns."""
        if len({table.columns for table in tables}) != 1:
            raise InputError("Only one or more tables with the same columns can be joined.")
        return cls(
            np.concatenate([table.start_s for table in tables]),
            np.concatenate([table.end_s for table in tables]),
            tables[0].columns,
            np.concatenate([table.values for table in tables]),
        )

    def write(self, file: File) -> None:
        """Write Parquet to an open binary file, or to a path as :func:`write_tables` does."""
        if isinstance(file, str | os.PathLike):
            write_tables(file, [self])
        else:
            _write_parquet(file, self.columns, [self])

    @classmethod
    def read(cls, file: File, columns: Sequence[str] | None = None) -> "FeatureTable":
        """Read a Parquet file that :meth:`write` made: all of it, or only some columns."""
        try:
            with pq.ParquetFile(file) as parquet:
                names = _readable_columns(parquet.schema_arrow, columns)
                stored = parquet.read(list(dict.fromkeys([*_TIMES, *names])), use_threads=False)
        except pa.ArrowException as error:
            raise InputError(f"This is not a readable feature table: {error}") from error
        values = np.empty((len(names), stored.num_rows), dtype=np.float32)
        for row, name in zip(values, names, strict=True):
            row[:] = stored[name].to_numpy()
        start_s, end_s = (stored[name].to_numpy() for name in _TIMES)
        return cls(start_s, end_s, names, np.ascontiguousarray(values.T))


def write_tables(path: str | os.PathLike[str], tables: Iterable[FeatureTable]) -> tuple[int, int]:
    """Write one or more tables' rows to a ``.parquet`` or ``.csv`` file as they come.

    The file appears whole or not at all. Returns its numbers of rows and of feature columns.
    """
    path = Path(path)
    write = {".parquet": _write_parquet, ".csv": _write_csv}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path.name} must end in .csv or .parquet, which chooses the format.")
    with written_whole(path) as unfinished, unfinished.open("wb") as file:
        remaining = iter(tables)
        first = next(remaining)
        rows = write(file, first.columns, chain([first], remaining))
    return rows, len(first.columns)


def _readable_columns(schema: pa.Schema, wanted: Sequence[str] | None) -> tuple[str, ...]:
    version = (schema.metadata or {}).get(_FORMAT_KEY, b"")
    if not version.isdigit():
        raise InputError("This Parquet file is not a feature table.")
    if int(version) > FORMAT:
        raise InputError(f"This feature table has format {int(version)}: upgrade to read it.")
    stored = schema.names[len(_TIMES) :]
    if missing := sorted(set(wanted or ()) - set(stored)):
        raise InputError(f"The feature table has no column {', '.join(missing)}.")
    return tuple(stored if wanted is None else wanted)


def _write_parquet(file: IO[bytes], columns: Sequence[str], tables: Iterable[FeatureTable]) -> int:
    schema = _schema(columns).with_metadata({_FORMAT_KEY: str(FORMAT)})
    # Measured values hardly compress, and a wide table's statistics would outgrow its rows.
    with pq.ParquetWriter(
        file, schema, compression="none", use_dictionary=False, write_statistics=False
    ) as writer:
        return _write_groups(writer, schema, tables)


def _write_csv(file: IO[bytes], columns: Sequence[str], tables: Iterable[FeatureTable]) -> int:
    schema = _schema([as_text(name) for name in columns])
    quoted = (
        '"' + name.replace('"', '""') + '"' if set(name) & set(',"\r\n') else name
        for name in schema.names
    )
    file.write(",".join(quoted).encode() + b"\n")
    options = pyarrow.csv.WriteOptions(include_header=False, batch_size=256)
    with pyarrow.csv.CSVWriter(file, schema, write_options=options) as writer:
        return _write_groups(writer, schema, tables)


def _schema(columns: Sequence[str]) -> pa.Schema:
    times = [pa.field(name, pa.float64(), nullable=False) for name in _TIMES]
    return pa.schema([*times, *(pa.field(name, pa.float32(), nullable=False) for name in columns)])


def _write_groups(
    writer: pq.ParquetWriter | pyarrow.csv.CSVWriter,
    schema: pa.Schema,
    tables: Iterable[FeatureTable],
) -> int:
    rows = 0
    for times, values in _row_groups(tables, len(schema) - len(_TIMES)):
        arrays = [
            pa.Array.from_buffers(kind, len(column), [None, pa.py_buffer(column)])
            for kind, column in zip(schema.types, chain(times, values), strict=True)
        ]
        writer.write_table(pa.Table.from_arrays(arrays, schema=schema))
        rows += times.shape[1]
    return rows


def _row_groups(
    tables: Iterable[FeatureTable], n_columns: int
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float32]]]:
    """Regroup rows, column by column, in one buffer that each group overwrites."""
    width = n_columns + 4
    capacity = min(max(_ROW_GROUP_VALUES // width, _ROW_GROUP_ROWS), _MAX_ROW_GROUP_VALUES // width)
    times, values = np.empty((2, capacity)), np.empty((n_columns, capacity), dtype=np.float32)
    filled = 0
    for table in tables:
        taken = 0
        while count := min(len(table) - taken, capacity - filled):
            source, target = slice(taken, taken + count), slice(filled, filled + count)
            times[:, target] = table.start_s[source], table.end_s[source]
            values[:, target] = table.values[source].T
            taken, filled = taken + count, (filled + count) % capacity
            if not filled:
                yield times, values
    if filled:
        yield times[:, :filled], values[:, :filled]
