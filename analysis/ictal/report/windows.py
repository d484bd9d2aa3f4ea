"""Every tested window as a row of a CSV or Parquet file."""

import json
from typing import IO, Literal

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ictal.predictions import Evaluation
from ictal.spreadsheet import as_text

_FORMAT = 1


def write_predictions(
    evaluation: Evaluation,
    file: IO[bytes],
    file_format: Literal["csv", "parquet"],
    *,
    numeric_flags: bool = False,
) -> None:
    """Write each window's place, mark, score and call. docs/experiments.md lists the columns.

    With ``numeric_flags``, true and false are written as 1 and 0.
    """
    flag = pa.int8() if numeric_flags else pa.bool_()
    guard = as_text if file_format == "csv" else str
    parts = evaluation.predictions
    bands = list(dict.fromkeys(band for part in parts for band in part.band_scores))
    schema = pa.schema(
        [
            *((name, pa.string()) for name in ("patient", "recording")),
            ("fold", pa.int64()),
            *((name, pa.float64()) for name in ("start_s", "end_s")),
            ("ictal", flag),
            *((name, pa.float64()) for name in ("score", "threshold")),
            *((name, flag) for name in ("called", "alarm_raised", "optimistic")),
            *((f"score|{band}", pa.float64()) for band in bands),
        ],
        metadata={"ictal.predictions": str(_FORMAT), "ictal.spec": json.dumps(evaluation.spec)},
    )
    kind = pyarrow.csv.CSVWriter if file_format == "csv" else pyarrow.parquet.ParquetWriter
    with kind(file, schema) as writer:
        for part in parts:
            n, threshold = len(part.score), part.rule.threshold
            raised = np.isin(part.end_s, [alarm.raised_s for alarm in part.alarms()])
            columns = [
                *(pa.repeat(v, n) for v in (guard(part.patient), guard(part.name), part.fold)),
                *(part.start_s, part.end_s, part.ictal, part.score),
                np.full(n, threshold),
                part.score >= threshold,
                raised if part.complete else pa.nulls(n, pa.bool_()),
                np.full(n, bool(evaluation.optimistic)),
                *(part.band_scores.get(band, pa.nulls(n, pa.float64())) for band in bands),
            ]
            writer.write_table(pa.Table.from_arrays(columns, names=schema.names).cast(schema))
