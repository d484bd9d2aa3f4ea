"""A feature set as one CSV or Parquet file, made while it is sent."""

import io
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ictal.spreadsheet import as_text
from ictalab.featuresets.models import FeatureSet
from ictalab.featuresets.rows import rows_of

FORMAT = 1
CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "parquet": "application/vnd.apache.parquet"}
# Every row group repeats each column's description, so short recordings share one.
ROW_GROUP_BYTES = 32 * 2**20


class _Pipe(io.RawIOBase):
    """Takes what a writer writes, and hands it on."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._written.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        written, self._written = self._written, []
        return b"".join(written)


def export(feature_set: FeatureSet, file_format: str) -> Iterator[bytes]:
    guard = as_text if file_format == "csv" else str
    schema = pa.schema(
        [
            *((name, pa.string()) for name in ("patient", "recording")),
            *((name, pa.float64()) for name in ("start_s", "end_s")),
            *((name, pa.string()) for name in ("class", "phase")),
            *((guard(name), pa.float32()) for name in feature_set.columns),
        ],
        metadata={
            "ictalab.feature_set": str(FORMAT),
            "ictalab.settings": feature_set.settings.model_dump_json(),
        },
    )
    pipe = _Pipe()
    if file_format == "csv":
        writer = pyarrow.csv.CSVWriter(pipe, schema)
    else:
        writer = pyarrow.parquet.ParquetWriter(
            pipe, schema, use_dictionary=schema.names[:6], write_statistics=False
        )
    with writer:
        pending: list[pa.Table] = []
        for table in _tables(feature_set, schema, guard):
            pending.append(table)
            held = sum(one.num_rows for one in pending) * len(schema) * 4
            if file_format == "csv" or held > ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(pending))
                pending.clear()
                yield pipe.drain()
        if pending:
            writer.write_table(pa.concat_tables(pending))
    yield pipe.drain()


def _tables(
    feature_set: FeatureSet, schema: pa.Schema, guard: Callable[[str], str]
) -> Iterator[pa.Table]:
    for member in feature_set.members.select_related("recording__patient", "extraction"):
        names = guard(member.recording.patient.code), guard(member.recording.name)
        for rows in rows_of(member):
            table = rows.table
            arrays = [
                *(pa.repeat(name, len(table)) for name in names),
                *(table.start_s, table.end_s, rows.classes, rows.phase),
                *np.ascontiguousarray(table.values.T),
            ]
            yield pa.Table.from_arrays(arrays, schema=schema)
