"""Arrays in MATLAB, NumPy and Parquet files. Nothing in them is ever unpickled."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictal import limits
from ictal.convert.acquisition import Acquisition
from ictal.convert.channel_table import ChannelTable
from ictal.convert.columns import (
    BATCH_VALUES,
    Table,
    as_acquisition,
    checked_names,
    refuse_segments,
    timed_rate,
)
from ictal.convert.staging import stage
from ictal.convert.text_layout import COUNTER, TIME, RateNeeded, name_and_unit, unit_name
from ictal.errors import InputError
from ictal.read import VOLTAGE_UNITS, ByteSource
from ictal.read.byte_sources import as_file

_FEWEST_SAMPLES = 32
_DEEPEST_STRUCT = 4
_RATE = re.compile(r"(?i)fs|s?rate|s?freq|fsample|sampl(?:e|ing)_?(?:rate|freq\w*)(?:_hz)?")
_NAMES = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?|electrode)(?:s|_?(?:names?|labels?))|labels?")
_UNIT = re.compile(r"(?i)units?")


@dataclass
class _Array:
    """The numbers, and what the file itself states about them."""

    table: Table
    columns: Sequence[int]
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    rate_hz: float | None = None
    notes: list[str] = field(default_factory=list)


def holds_samples(kind: str, source: ByteSource) -> bool:
    """False for a MATLAB or Parquet file that is surely something else, such as a table of ours."""
    import pyarrow.parquet  # Slow to import.
    from scipy.io import whosmat

    try:
        if kind == "parquet":
            file = pyarrow.parquet.ParquetFile(as_file(source))
            return not {"start_s", "end_s", "onset"} & set(file.schema_arrow.names)
        return any(
            max(shape, default=0) >= _FEWEST_SAMPLES or stored in ("struct", "cell")
            for _, shape, stored in whosmat(as_file(source))
        )
    except Exception:  # HDF5, or damaged: reading it will tell.
        return True


def read_array(
    kind: str,
    main: ByteSource,
    scratch: Path,
    *,
    rate_hz: float | None,
    units: Mapping[str, str],
    channel_names: Sequence[str] | None,
    listed: ChannelTable,
) -> Acquisition:
    """What is given overrules a channel table, and that the file. Nothing is guessed."""
    given = channel_names or [channel.name for channel in listed.channels]
    path = stage(main, scratch / f"recording.{kind}")
    found = _parquet(path) if kind == "parquet" else _READERS[kind](path, len(given))
    count = len(found.columns)
    names = given if channel_names or not found.names else found.names
    names = checked_names(names, count) if names else []
    for unit in units.values():
        if not unit_name(unit):
            raise InputError(f"“{unit}” is not a unit of voltage: use {', '.join(VOLTAGE_UNITS)}.")
    blank = [""] * count
    chosen = [
        units.get(name) or (row and row.units) or own or units.get("*", "")
        for name, row, own in zip(
            names or blank, listed.rows_for(names or blank), found.units or blank, strict=True
        )
    ]
    stated_hz = listed.rate_hz or found.rate_hz
    rate_hz = stated_hz if rate_hz is None else rate_hz
    known = {"rate": rate_hz is not None, "unit": any(chosen), "channel names": bool(names)}
    if rate_hz is None or not all(known.values()):
        lacks = [name for name in known if not known[name]]
        raise RateNeeded(
            f"The array of {count} channel(s) does not state its {' or '.join(lacks)}: give "
            f"{', '.join('--' + name.replace(' ', '-') for name in lacks)}, or put a channels.tsv "
            "with the columns name, units and sampling_frequency beside it.",
            lacks,
            count,
        )
    spelt = [unit_name(unit) or unit for unit in chosen]
    acquisition = as_acquisition(found.table, found.columns, names, spelt, rate_hz)
    acquisition.notes += found.notes
    if stated_hz and not math.isclose(stated_hz, rate_hz, rel_tol=0.01):
        acquisition.notes.append(f"The file states {stated_hz:g} Hz, but {rate_hz:g} Hz is used.")
    return acquisition


def _matrix(values: NDArray[Any], n_names: int) -> _Array:
    values = np.atleast_2d(values.squeeze())
    if values.dtype.kind not in "iuf":
        raise InputError("The array does not hold real numbers.")
    if values.ndim > 2:
        raise InputError(
            f"The array has {values.ndim} dimensions, as separate segments do. A recording has "
            "two: channels and samples."
        )
    if values.shape[0] == values.shape[1] or not values.size:
        raise InputError("The array is empty or square, so channels cannot be told from samples.")
    # Names tell the channels' axis. Without them it is the shorter.
    if values.shape[0] == n_names or (values.shape[0] < values.shape[1] != n_names):
        values = values.T
    if values.shape[1] >= limits.MAX_SIGNALS:
        raise InputError(f"The array has more channels than the limit of {limits.MAX_SIGNALS - 1}.")
    table = Table(lambda start, stop: values[start:stop].astype(np.float64), *values.shape)
    return _Array(table, range(table.n_columns))


def _npy(path: Path, n_names: int) -> _Array:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if "object" not in str(error).lower():
            raise
        raise InputError(
            "The file holds pickled Python objects, which are never loaded. Save an array of "
            "numbers."
        ) from None
    return _matrix(values, n_names)


def _mat(path: Path, n_names: int) -> _Array:
    from pymatreader import read_mat  # Slow to import.

    from ictal.convert.matlab import check_loaded_size

    check_loaded_size(path)
    variables = list(_variables(read_mat(path)))

    def named(pattern: re.Pattern[str]) -> Any:
        return next((value for name, value in variables if pattern.fullmatch(name)), None)

    names, rate, unit = named(_NAMES), named(_RATE), named(_UNIT)
    is_list = isinstance(names, list | np.ndarray) and np.ndim(names) == 1
    names = list(names) if is_list and all(isinstance(name, str) for name in names) else []
    found = _matrix(_samples(variables, n_names or len(names)), n_names or len(names))
    count = len(found.columns)
    found.names = names if len(names) == count else ()
    found.units = [unit_name(unit)] * count if isinstance(unit, str) else ()
    is_number = np.ndim(rate) == 0 and np.asarray(rate).dtype.kind in "iuf"
    found.rate_hz = float(rate) if is_number else None
    return found


def _variables(fields: Mapping[str, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict) and depth < _DEEPEST_STRUCT:
            yield from _variables(value, depth + 1)
        else:
            yield name, value


def _samples(variables: list[tuple[str, Any]], n_names: int) -> NDArray[Any]:
    arrays = [
        (name, value)
        for name, value in variables
        if isinstance(value, np.ndarray)
        and max(value.shape, default=0) >= _FEWEST_SAMPLES
        and value.dtype.kind in "iufc"
        and not TIME.fullmatch(name)
    ]
    if not arrays:
        raise InputError("The MATLAB file holds no array of samples.")
    # Times, labels and positions come as vectors or small matrices beside the samples.
    longest = max(max(value.shape) for _, value in arrays)
    arrays = [each for each in arrays if 10 * max(each[1].shape) > longest]
    arrays = [each for each in arrays if each[1].ndim > 1] or arrays
    arrays = [each for each in arrays if n_names in each[1].shape] or arrays
    if len(arrays) > 1:
        listed = ", ".join(f"“{name}”" for name, _ in arrays[:5])
        raise InputError(f"The MATLAB file holds several arrays ({listed}): save only the EEG.")
    return arrays[0][1]


def _parquet(path: Path) -> _Array:
    import pyarrow as pa  # Slow to import.
    import pyarrow.parquet

    def is_number(kind: pa.DataType) -> bool:
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))

    def numbers(column: pa.Array) -> NDArray[np.float64]:
        values = column.to_numpy(zero_copy_only=False)
        if not is_number(column.type):
            return (values - np.zeros(1, values.dtype)) / np.timedelta64(1, "s")
        return values.astype(np.float64)

    with pyarrow.parquet.ParquetFile(path) as file:
        schema = file.schema_arrow
        clocks = [f.name for f in schema if pa.types.is_timestamp(f.type)]
        clocks += [f.name for f in schema if pa.types.is_duration(f.type)]
        kept = [f.name for f in schema if is_number(f.type) or f.name in clocks]
        most = max(limits.ZIP_RATIO_FREE_BYTES, limits.MAX_ZIP_RATIO * path.stat().st_size)
        if not 0 < len(kept) < limits.MAX_SIGNALS or not file.metadata.num_rows:
            raise InputError(f"The table needs rows, and 1 to {limits.MAX_SIGNALS - 1} channels.")
        if 8 * len(kept) * file.metadata.num_rows > most:
            raise InputError(
                f"The file unpacks to more than the limit of {limits.MAX_ZIP_RATIO} times its size."
            )
        batches = file.iter_batches(BATCH_VALUES // 16, columns=kept, use_threads=False)
        rows = (np.column_stack([numbers(each) for each in batch.columns]) for batch in batches)
        table = Table.on_disk(path.with_name("samples"), len(kept), rows)
    refuse_segments(table, kept)
    headings = [(name, "s") if name in clocks else name_and_unit(name) for name in kept]
    times = [n for n, (name, _) in enumerate(headings) if TIME.fullmatch(name) or name in clocks]
    columns = [
        n
        for n, (name, _) in enumerate(headings)
        if n not in times and not COUNTER.fullmatch(name) and not name.startswith("__index")
    ]
    found = _Array(table, columns, units=[headings[n][1] for n in columns])
    if not all(headings[n][0].isdigit() for n in columns):
        found.names = [headings[n][0] for n in columns]
    if times:
        found.rate_hz = timed_rate(table, times[0], headings[times[0]])
    if left_out := len(schema) - len(kept):
        found.notes.append(f"{left_out} column(s) do not hold numbers, and are left out.")
    return found


_READERS = {"npy": _npy, "mat": _mat}
