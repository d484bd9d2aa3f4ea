"""How a text file lays out its samples, going by its first lines."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import TextIOWrapper
from itertools import islice
from statistics import median_low

from ictal import limits
from ictal.errors import InputError
from ictal.labels.decoding import marked_encoding
from ictal.labels.headings import find_columns
from ictal.labels.options import LabelOptions
from ictal.read import VOLTAGE_UNITS, ByteSource, MemoryBytes
from ictal.read.byte_sources import as_file
from ictal.read.units import decode_text, microvolts_per

Line = tuple[int, str]

_PEEK_BYTES = 512 * 1024
_PEEK_LINES = 600
_LINES_ABOVE = 200
_FEWEST_SAMPLES = 32
_LONGEST_LINE = 128 * 1024
_NUMBER = r"[+-]?(?:\d[\d.,']*|[.,]\d+)(?:[eE][+-]?\d+)?"
_NUMBER_CELL = re.compile(rf"{_NUMBER}|[+-]?(?i:nan|inf)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_RATE = re.compile(
    r"(?i)\b(?:sampl\w*[ _]?(?:rate|freq\w*)|rate(?:_hz)?|s?freq\w*|srate|fs|abtast\w+)\b"
    r"(?: ?[(\[](k?)hz[)\]])?[\s:=,;\"]*(\d{1,7}(?:[.,]\d{1,12})?) ?(k?)"
)
_UNIT_LINE = re.compile(r"(?i)\bunits?\b[\s:=,;\"]*(\w+)")
_CHANNEL_COUNT = re.compile(r"(?i)\b(?:number of )?channels\s*[:=]\s*(\d{1,4})\b")
_HEADING = re.compile(r"(.*?)(?: ?[(\[](.*)[)\]]|[ _/]((?:[uµμmn]?V|m?s|sec)))?", re.IGNORECASE)
TIME = re.compile(r"(?i)t|times?|time ?stamps?|zeit|temps|tiempo|tempo|sec(?:ond)?s?|ms")
COUNTER = re.compile(r"(?i)|#|n|nr|no|index|idx|samples?(?:[ _](?:index|number|no))?")
_INVISIBLE = str.maketrans({"\ufeff": "", "\x1a": "", "\0": "", "\xa0": " ", "−": "-"})


class RateNeeded(InputError):
    """A text or an array does not state something that it needs, and that was not given either.

    Attributes
    ----------
    lacks : ``rate`` for a text. An array may also lack its ``unit`` and ``channel names``.
    n_channels : How many an array has.
    """

    def __init__(self, message: str, lacks: Sequence[str] = ("rate",), n_channels: int = 0) -> None:
        super().__init__(message)
        self.lacks, self.n_channels = tuple(lacks), n_channels


@dataclass(frozen=True)
class Layout:
    """Where the numbers are.

    Attributes
    ----------
    separator : None for any white space.
    columns, width : The positions of the cells that hold numbers, and how many a line may have.
    headings : (name, unit) of each of ``columns``, if the text has them.
    n_channels : How many of the columns are EEG, if a remark says so.
    has_row_names : Whether each line begins with a text that is not a time.
    """

    first_row: int
    separator: str | None
    decimal_mark: str
    columns: tuple[int, ...]
    width: int
    headings: tuple[tuple[str, str], ...]
    rate_hz: float | None
    unit: str
    n_channels: int | None
    has_row_names: bool

    @property
    def n_columns(self) -> int:
        return len(self.columns)

    @property
    def time_column(self) -> int | None:
        return next((n for n, (name, _) in enumerate(self.headings) if TIME.fullmatch(name)), None)

    @property
    def counters(self) -> list[int]:
        """The columns that only number the rows, going by their headings."""
        if self.n_columns == 1:
            return []
        return [n for n, (name, _) in enumerate(self.headings[:2]) if COUNTER.fullmatch(name)]


def lines_of(source: ByteSource) -> Iterator[Line]:
    """Each line that is not blank, with its number."""
    encoding = marked_encoding(source.read(0, 400))
    with TextIOWrapper(as_file(source), encoding or "latin-1", errors="replace") as file:
        for row, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"Line {row} is too long. Each line is one sample of each channel."
                )
            if not line.isascii() or "\x1a" in line:
                text = line if encoding else decode_text(line.encode("latin-1"))
                line = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
            if line.strip(' \t\n,;|"\0') and not line.startswith("```"):
                yield row, line.rstrip("\n")


def _are_numbers(line: str) -> list[bool]:
    cells = re.split(r"[\t,;|]" if re.search(r"[\t,;|]", line) else r"\s", line)
    words = (cell.replace('"', "").split() for cell in cells)
    return [all(map(_NUMBER_CELL.fullmatch, each)) for each in words if each]


def _looks_like_samples(line: str) -> bool:
    numbers = _are_numbers(line)
    begins_so = any(numbers[:1]) and re.search(r"[\t,;|]", line)
    return not line.lstrip().startswith(("#", "%")) and bool(
        begins_so or 2 * sum(numbers) > len(numbers)
    )


def _top(source: ByteSource) -> tuple[list[Line], list[Line]]:
    """The lines above the samples, and the first lines of samples."""
    lines = list(islice(lines_of(MemoryBytes(source.read(0, _PEEK_BYTES))), _PEEK_LINES))
    if source.size > _PEEK_BYTES:
        del lines[-1:]
    fits = [_looks_like_samples(line) for _, line in lines]
    starts = (n for n in range(min(len(lines), _LINES_ABOVE)) if all(fits[n : n + 3]))
    first = next(starts, None)
    if first is None:
        return lines, []
    # A faulty line among the first samples must not pass for the end of the remarks.
    widths = [len(_are_numbers(line)) for _, line in lines[: first + 1]]
    first = next(n for n in range(first + 1) if fits[n] and widths[n] == widths[-1])
    return lines[:first], [
        line for line, fit in zip(lines[first:], fits[first:], strict=True) if fit
    ]


def is_samples(source: ByteSource) -> bool:
    """Whether a text is a recording, rather than a label table or prose."""
    try:
        above, samples = _top(source)
        is_long = len(samples) >= (_FEWEST_SAMPLES if source.size <= _PEEK_BYTES else 3)
        return is_long and not _is_label_table(above, samples[0][1])
    except InputError:  # An overlong line, or several headings for a seizure's start or end.
        return False


def _is_label_table(above: Sequence[Line], first_row: str) -> bool:
    numbers = _are_numbers(first_row)
    is_mixed = sum(numbers) < 3 and not all(numbers)
    for distance, (_, line) in enumerate(reversed(above if is_mixed else above[-3:])):
        for cells in (re.split(r"[\t,;|]", line.replace('"', "")), line.split()):
            roles = (find_columns(cells, LabelOptions()) or {}).keys()
            if distance < 3 and (roles & {"end", "duration"} or (roles and is_mixed)):
                return True
            if "recording" in roles and is_mixed:  # Rows without times may lie between.
                return True
    return bool(re.search(r"(?i)\.[eb]df\b", first_row))


def cells_of(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.replace('"', " ").split()
    cells = next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def find_layout(source: ByteSource) -> Layout:
    above, samples = _top(source)
    if not samples:
        raise InputError("The text holds no lines of numbers.")
    texts = [line for _, line in samples]
    separator = _separator(texts, [line for _, line in above])
    rows = [cells_of(line, separator) for line in texts]
    if len(rows[0]) >= limits.MAX_SIGNALS:
        raise InputError(
            f"The text has more columns than the limit of {limits.MAX_SIGNALS - 1}. Each line is "
            "one sample of each channel, and not a segment or a channel."
        )
    counts = Counter(
        n for row in rows for n, cell in enumerate(row) if _NUMBER_CELL.fullmatch(cell)
    )
    columns = tuple(sorted(n for n, count in counts.items() if 2 * count > len(rows)))
    if not columns:
        raise InputError("The text has no column of numbers.")
    usual = max(columns[-1] + 1, median_low(map(len, rows)))
    headings = _headings(above[-2:], separator, usual)
    remarks = "\n".join(line[:300] for _, line in above)
    unit = _UNIT_LINE.search(remarks)
    return Layout(
        first_row=samples[0][0],
        separator=separator,
        decimal_mark=_decimal_mark([row[n] for row in rows for n in columns if row[n:]], separator),
        columns=columns,
        width=max(usual, len(headings)),
        headings=tuple(headings[n] for n in columns) if headings else (),
        rate_hz=_stated_rate(remarks),
        unit=unit_name(unit[1]) if unit else "",
        n_channels=int(count[1]) if (count := _CHANNEL_COUNT.search(remarks)) else None,
        has_row_names=columns[0] > 0 and all(re.match(r"[^\W\d]", row[0]) for row in rows if row),
    )


def unit_name(text: str) -> str:
    factor = microvolts_per(text)
    return next((name for name, each in VOLTAGE_UNITS.items() if each == factor), "")


def _stated_rate(remarks: str) -> float | None:
    rates = {
        float(number.replace(",", ".")) * (1000 if before or after else 1)
        for before, number, after in _RATE.findall(remarks)
        if not _GROUPED.fullmatch(number) or float(number.replace(",", ".")) > 50
    }
    return rates.pop() if len(rates) == 1 else None


def _separator(lines: Sequence[str], above: Sequence[str]) -> str | None:
    def most_have(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) > len(lines)

    for separator in ";|\t":
        if most_have(re.escape(separator)):
            return separator
    if most_have(r",\s|\s,|\",|,[^\d]"):
        return ","
    if not any("," in line for line in lines) or most_have(r"\S\s+\S"):
        return None
    if all(re.fullmatch(r"\s*\"?[+-]?\d+(?:,\d+(?:[eE][+-]?\d+)?)?\"?\s*", line) for line in lines):
        is_paired = all("," in line for line in lines) and '"' not in lines[0]
        heading = above[-1] if above and not _is_remark(above[-1]) else ""
        if is_paired and not heading:
            raise InputError(
                "A line such as 12,5 can be one sample with a decimal comma or two channels: put "
                "the channels' names on a first line."
            )
        return "," if is_paired and len(cells_of(heading, ",")) > 1 else None
    return ","


def _decimal_mark(cells: Sequence[str], separator: str | None) -> str:
    marked = [cell for cell in cells if re.search(r"[.,]", cell) and re.fullmatch(_NUMBER, cell)]
    shown = {re.findall(r"[.,]", cell)[-1] for cell in marked if not _GROUPED.fullmatch(cell)}
    if len(shown) > 1:
        raise InputError("The numbers mix decimal points and decimal commas.")
    if not shown and marked and len(marked) < len(cells) and separator != ",":
        raise InputError(
            f"{marked[0]} can have decimals or be over a thousand: save the numbers without "
            "thousands separators, or all with decimals."
        )
    if not shown and separator == ",":
        return "."
    return shown.pop() if shown else "," if marked and "," in marked[0] else "."


def _is_remark(line: str) -> bool:
    return bool(_RATE.search(line) or _UNIT_LINE.search(line))


def _headings(above: Sequence[Line], separator: str | None, width: int) -> list[tuple[str, str]]:
    """Names come from the last line above the samples, or the one before a line of units."""
    rows = [[] if _is_remark(line) else _heading_cells(line, separator, width) for _, line in above]
    if not rows:
        return []
    if any(re.fullmatch(r"[+-]?\d*[.,]\d+|-\d+|(?i:#?n/a)", cell) for cell in rows[-1]):
        raise InputError(f"Line {above[-1][0]} has a value that is missing or not a number.")
    units = [cell.strip("()[]-") for cell in rows[-1]]
    if len(rows) == 2 and len(rows[0]) >= width and (any(map(unit_name, units)) or not any(units)):
        named = [name_and_unit(cell) for cell in rows[0]]
        return [
            (name, unit or own)
            for (name, own), unit in zip(named, [*units, *[""] * len(named)], strict=False)
        ]
    fits = len(rows[-1]) == width or (separator and len(rows[-1]) > width)
    return [name_and_unit(cell) for cell in rows[-1]] if fits else []


def _heading_cells(line: str, separator: str | None, width: int) -> list[str]:
    text = re.sub(r"^\s*[#%]+(?![,;\t]|N/A) ?", "", line)
    if separator:
        return cells_of(text, separator)
    if width == 1:
        return [text.strip(' "')] if len(text.split()) <= 2 else []
    return cells_of(re.sub(r" (?=[(\[])", "", text), None)


def name_and_unit(cell: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(cell.strip("'"))
    return (match[1], match[2] or match[3] or "") if match else (cell, "")
