"""Seizures as SzCORE TSV and as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from ictal.intervals import Interval
from ictal.spreadsheet import as_text

_SZCORE_COLUMNS = [
    "onset",
    "duration",
    "eventType",
    "confidence",
    "channels",
    "dateTime",
    "recordingDuration",
]


def to_szcore_tsv(
    seizures: Sequence[Interval],
    span_s: float,
    *,
    start: datetime | None = None,
    confidences: Sequence[float] | None = None,
    channels: Sequence[Sequence[str]] | None = None,
    source: str = "",
    further: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """One recording's seizures as a SzCORE ``_events.tsv``; with none, one ``bckg`` row.

    Parameters
    ----------
    seizures : (start, end) in seconds.
    span_s : The recording's length, with its gaps.
    start : Leave it out of anything that must not carry the real date.
    confidences, channels : For each seizure, a score from 0 to 1, and the channels it shows in.
    source : For a column of that name. ``model`` keeps the file from being read as labels.
    further : Columns to follow, by heading, with a text for each seizure.
    """
    tail = [f"{start:%Y-%m-%d %H:%M:%S}" if start else "n/a", _seconds(span_s)]
    rows = [[*_SZCORE_COLUMNS]]
    if source:
        rows[0].append("source")
        tail.append(as_text(" ".join(source.split())))
    for index, (onset, end) in enumerate(seizures):
        confidence = "n/a" if confidences is None else f"{confidences[index]:.2f}"
        names = " ".join(",".join(channels[index]).split()) if channels else ""
        shown = as_text(names.replace('"', "'")) or "n/a"
        rows.append([_seconds(onset), _seconds(end - onset), "sz", confidence, shown, *tail])
    if not seizures:
        rows.append([_seconds(0), _seconds(span_s), "bckg", "n/a", "n/a", *tail])
    for heading, texts in (further or {}).items():
        for row, text in zip(rows, [heading, *(texts or [""])], strict=True):
            row.append(as_text(" ".join(text.replace('"', "'").split())) or "n/a")
    return "".join("\t".join(row) + "\n" for row in rows)


def to_csv(seizures: Mapping[str, Sequence[Interval]]) -> str:
    """Seizures by recording name, as a table that :func:`read_labels` reads back.

    A recording without seizures has one row of type ``bckg``, with no times.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["recording", "start_s", "end_s", "type"])
    for name, intervals in seizures.items():
        rows = [[_seconds(start), _seconds(end), "sz"] for start, end in intervals]
        writer.writerows([as_text(name), *row] for row in rows or [["", "", "bckg"]])
    return text.getvalue()


def _seconds(value: float) -> str:
    return np.format_float_positional(round(float(value), 6), min_digits=2)
