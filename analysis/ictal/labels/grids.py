"""Rows of cells, out of delimited text or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import islice, zip_longest
from typing import Any

from ictal import limits
from ictal.errors import InputError
from ictal.labels.headings import Column, find_columns
from ictal.labels.options import LabelOptions
from ictal.labels.times import UNIT_S

Row = tuple[int, list[str]]
BLANK = {"", "n/a", "na", "nan", "null", "#n/a", "-", "–", "—", "--"}
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_ROWS_ABOVE_A_HEADER = 60
_UNIT = re.compile(rf"[(\[]?(?:{'|'.join(UNIT_S)}|samples|(?:hh?:)?mm:ss|hh:mm)[)\]]?")
_MAX_CELLS = 3_000_000
_NO_HEADER = (
    "No header row was found. A label table needs a heading for the start, and one for the end "
    "or the duration, such as “file, start, end”; or set the start and end columns by number."
)


@dataclass(frozen=True)
class Table:
    """``rows`` are those below the header, with their numbers in the file."""

    columns: dict[str, Column]
    header: list[str]
    rows: list[Row]
    separator: str = ""
    sheet: str = ""

    @property
    def layout(self) -> str:
        if self.separator:
            return f"Cells are separated by {_SEPARATORS[self.separator]}."
        return f"The sheet “{self.sheet}” is read."


def text_table(text: str, options: LabelOptions) -> Table:
    """The table in a text, by the separator that makes most sense of a header."""
    tables: list[tuple[int, str]] = []
    for separator in _SEPARATORS:
        try:
            top = list(islice(split_rows(text[:100_000], separator), _ROWS_ABOVE_A_HEADER))
        except InputError:
            continue
        if (separator != " " or not tables) and (table := _below_header(top, options)):
            tables.append((len(table.columns), separator))
    if not tables:
        raise InputError(_NO_HEADER)
    separator = max(tables, key=lambda found: found[0])[1]
    table = _below_header(_bounded(split_rows(text, separator)), options, separator=separator)
    if table is None:
        raise InputError(_NO_HEADER)
    return table


def split_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty, with their line numbers."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    row = 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and cell.count(separator) > 3 for cell in cells):
                raise csv.Error
            texts = [" ".join(cell.split()) for cell in cells[: limits.MAX_LABEL_COLUMNS]]
            if any(texts):
                yield row, texts
            row = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Row {row} is too long, or has a quote that is never closed.") from None


def _bounded(rows: Iterator[Row]) -> list[Row]:
    kept, cells = [], 0
    for row in rows:
        kept.append(row)
        cells += len(row[1])
        if len(kept) > limits.MAX_LABEL_ROWS or cells > _MAX_CELLS:
            raise InputError(
                f"The table is past the limit of {limits.MAX_LABEL_ROWS:,} rows or "
                f"{_MAX_CELLS:,} cells."
            )
    return kept


def _below_header(rows: list[Row], options: LabelOptions, **origin: str) -> Table | None:
    """Of the rows above the data, the header is the one that names the most columns."""
    best: Table | None = None
    for position, (_, cells) in enumerate(rows[:_ROWS_ABOVE_A_HEADER]):
        has_times = any(re.fullmatch(r"[\d\s.,:+-]*\d ?s?", cell) for cell in cells)
        if has_times and best:
            break
        columns = find_columns(cells, options)
        is_numbered = options.start_column.strip().isdigit()
        if columns and has_times and is_numbered:
            numbered = {
                role: Column(column.index, f"column {column.index + 1}")
                for role, column in columns.items()
                if getattr(options, f"{role}_column", "")
            }
            return Table(numbered, [""] * len(cells), rows[position:], **origin)
        if columns and not has_times and (not best or len(columns) > len(best.columns)):
            best = _whole_header(rows, position, options, origin)
    return best


def _whole_header(
    rows: list[Row], position: int, options: LabelOptions, origin: dict[str, str]
) -> Table | None:
    """Headings may stand a row higher, as merged cells leave them, and their units a row lower."""
    (number, header), below = rows[position], rows[position + 1 :]
    if (
        position
        and rows[position - 1][0] == number - 1
        and sum(map(bool, rows[position - 1][1])) > 1
    ):
        header = [
            own or above for own, above in zip_longest(header, rows[position - 1][1], fillvalue="")
        ]
    if below and all(_UNIT.fullmatch(cell.lower()) for cell in below[0][1] if cell):
        header = [
            f"{own} ({unit.strip('()[]')})" if unit else own
            for own, unit in zip_longest(header, below[0][1], fillvalue="")
        ]
        below = below[1:]
    columns = find_columns(header, options)
    return Table(columns, header, below, **origin) if columns else None


def workbook_tables(content: bytes, options: LabelOptions) -> tuple[list[Table], list[str]]:
    """The table of each visible sheet that has one, and the names of other sheets with cells."""
    tables, others = [], []
    for sheet, rows in _sheets(content).items():
        if table := _below_header(rows, options, sheet=sheet):
            tables.append(table)
        elif rows:
            others.append(sheet)
    if not tables:
        raise InputError(_NO_HEADER)
    return tables, others


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl  # Slow to import.

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
                limit = limits.describe_size(limits.MAX_WORKBOOK_BYTES)
                raise InputError(f"The workbook unpacks to more than the limit of {limit}.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _bounded(_sheet_rows(sheet)) for sheet in visible}
    except InputError:
        raise
    except Exception:  # A damaged workbook can fail anywhere in the zip and XML readers.
        raise InputError(
            "The file is not a readable .xlsx workbook: save it as that, or CSV."
        ) from None


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # The stated ones are often wrong.
    for row, cells in enumerate(islice(sheet.iter_rows(), 2**20), 1):
        texts = [_shown(cell) for cell in cells[: limits.MAX_LABEL_COLUMNS]]
        if any(texts):
            yield row, texts


def _shown(cell: Any) -> str:
    """A cell as its author saw it: 12:30 typed for minutes is stored as half past noon."""
    value = cell.value
    if isinstance(value, datetime) and value.year < 1905:
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        style = cell.number_format.lower()
        if "h" not in style:
            return f"{value.total_seconds():.6f} s"
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        hours, minutes = divmod(int(minutes), 60)
        if "am/pm" in style:
            return f"{(hours - 1) % 12 + 1}:{minutes:02}:{seconds:06.3f} {'AP'[hours % 24 > 11]}M"
        shown = f"{hours:02}:{minutes:02}"
        return f"{shown}:{seconds:06.3f}".removesuffix(".000") if "s" in style or seconds else shown
    if isinstance(value, float):
        # Never three decimals, which would look like a thousands separator.
        return str(int(value)) if value.is_integer() else f"{value:.6f}"
    return "" if value is None else " ".join(str(value).split())
