"""Columns of numbers as channels, whether they came from a text or an array."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictal.convert.acquisition import Acquisition
from ictal.electrodes import is_eeg_assumed
from ictal.errors import InputError
from ictal.labels.times import UNIT_S
from ictal.montage import eeg_flags
from ictal.read import VOLTAGE_UNITS
from ictal.sources import Segment
from ictal.write import LARGEST_VALUE

BATCH_VALUES = 2**16
_SLOWEST_HZ = 20
_MOST_JITTER_S = 0.25
_MANY_COLUMNS = 32
_MOST_CLASSES = 10
_FEWEST_STEPS = 100
_NUMBERED_SAMPLE = re.compile(r"(?i)(?:[xvts#]|sample|value|time|point|feature)?[ _.]?\d+")


class Table:
    """Numbers shaped (rows, columns), read a batch of rows at a time."""

    def __init__(
        self, rows: Callable[[int, int], NDArray[np.float64]], n_rows: int, n_columns: int
    ) -> None:
        self.rows, self.n_rows, self.n_columns = rows, n_rows, n_columns

    @classmethod
    def on_disk(cls, path: Path, n_columns: int, batches: Iterable[NDArray[np.float64]]) -> "Table":
        with path.open("wb") as file:
            file.writelines(batch.tobytes() for batch in batches)

        def rows(start: int, stop: int) -> NDArray[np.float64]:
            count, offset = (stop - start) * n_columns, 8 * start * n_columns
            return np.fromfile(path, count=count, offset=offset).reshape(-1, n_columns)

        return cls(rows, path.stat().st_size // (8 * n_columns), n_columns)

    def top(self) -> NDArray[np.float64]:
        return self.rows(0, min(self.n_rows, 512))

    def pieces(self, column: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """A column's values, each piece with its first row, and ending on the next one's."""
        size = max(2, BATCH_VALUES // self.n_columns)
        for start in range(0, self.n_rows, size):
            yield start, self.rows(start, min(self.n_rows, start + size + 1))[:, column]

    def step(self, column: int, jitter: float = 0.0) -> float | None:
        """How much a column rises from row to row, if it does so evenly but for rounding."""
        first, last = (self.rows(row, row + 1)[0, column] for row in (0, self.n_rows - 1))
        step = float(last - first) / max(1, self.n_rows - 1)
        for start, values in self.pieces(column):
            even = first + step * np.arange(start, start + len(values))
            if not step > 0 or not np.abs(values - even).max() <= max(0.75 * step, jitter):
                return None
            if (np.diff(values) > max(1.9 * step, jitter)).any():
                return None
        return step

    def counts(self, column: int) -> bool:
        """Whether a column counts the rows, perhaps starting again as a packet counter does."""
        steps = np.diff(self.top()[:, column])
        return len(steps) > 0 and (steps == 1).mean() > 0.9

    def moves_in_steps(self, column: int) -> bool | None:
        """Whether a column begins like a counter or a quality score. None if it begins flat."""
        steps = np.diff(self.top()[:, column])
        if len(steps) < _FEWEST_STEPS or not steps.any():
            return None
        return bool(np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() > 0.9)


def timed_rate(
    table: Table, column: int, heading: tuple[str, str], stated_hz: float | None = None
) -> float | None:
    """The rate that a time column shows, or None if its unit is unclear."""
    name, unit = heading
    unit_s = UNIT_S.get(unit.lower()) or UNIT_S.get(name.lower())
    step = table.step(column)
    if step is None and stated_hz:  # A wireless device stamps its samples as they arrive.
        for scale in [unit_s] if unit_s else [1.0, 1e-3]:
            rough = table.step(column, _MOST_JITTER_S / scale) or np.inf
            if abs(rough * scale - 1 / stated_hz) * table.n_rows < _MOST_JITTER_S:
                return stated_hz
    if step is None:
        raise InputError(
            "The time column does not rise evenly: samples are missing, or times are rounded too "
            "much. If only the latter, remove the column and give the rate."
        )
    if unit_s is None and step > 1 / _SLOWEST_HZ:
        return None  # Milliseconds, or a count: the heading does not say.
    rate_hz = 1 / (step * (unit_s or 1.0))
    # Rounded times give the rate only to a part of a sample over the whole recording.
    roundings = (round(rate_hz, decimals) for decimals in range(7))
    return next((r for r in roundings if abs(r / rate_hz - 1) * table.n_rows < 0.3), rate_hz)


def refuse_segments(table: Table, names: Sequence[str], *, has_row_names: bool = False) -> None:
    """Refuse a table in which time runs along the rows, as in many machine-learning data sets."""
    numbered = sum(bool(_NUMBERED_SAMPLE.fullmatch(name)) for name in names)
    if table.n_columns < _MANY_COLUMNS or numbered < len(names) - 3:
        return
    top = table.top()
    has_classes = any(
        1 < len(np.unique(edge)) <= _MOST_CLASSES < len(np.unique(top[:, 2])) and not any(edge % 1)
        for edge in (top[:, 0], top[:, -1])
    )
    inner = top[:, 1:-1]
    along, down = (np.abs(np.diff(inner, axis=axis)).sum() for axis in (1, 0))
    is_marked = bool(names) and (has_classes or has_row_names)
    if is_marked or table.n_columns > table.n_rows or 2 * along < down:
        raise InputError(
            "Each row seems to be a segment or a channel, with its samples along the row, and not "
            "one moment in time. Separate segments are not a continuous recording: save each "
            "recording with one row per sample and one named column per channel."
        )


def as_acquisition(
    table: Table, columns: Sequence[int], names: Sequence[str], units: Sequence[str], rate_hz: float
) -> Acquisition:
    """These columns as channels, with voltages in µV."""
    stepped = _stepped(table, columns, names)
    names = [f"MISC {name}" if name in stepped else name for name in names]
    scales = [VOLTAGE_UNITS.get(unit, 1.0) for unit in units]
    kept: list[int] = []
    left_out: list[int] = []
    for n, (column, is_eeg) in enumerate(zip(columns, eeg_flags(names), strict=True)):
        fits = is_eeg or all(
            np.abs(values).max() * scales[n] < LARGEST_VALUE for _, values in table.pieces(column)
        )
        (kept if fits else left_out).append(n)
    found = Acquisition(
        _Columns(table, [columns[n] for n in kept], rate_hz),
        [names[n] for n in kept],
        units=["uV" if units[n] in VOLTAGE_UNITS else units[n] for n in kept],
        scales=[scales[n] for n in kept],
    )
    if stepped:
        listed = ", ".join(f"“{name}”" for name in stepped)
        found.notes.append(f"{listed} moves in steps as a counter or a score does, and is not EEG.")
    if left_out:
        listed = ", ".join(f"“{names[n]}”" for n in left_out)
        found.notes.append(f"{listed} is left out: it is not EEG, and is too large or has holes.")
    return found


def _stepped(table: Table, columns: Sequence[int], names: Sequence[str]) -> list[str]:
    """Where no name tells what is EEG, the columns that move in steps while others swing."""
    if not is_eeg_assumed(names):
        return []
    steps = {
        name: table.moves_in_steps(column)
        for name, column, is_eeg in zip(names, columns, eeg_flags(names), strict=True)
        if is_eeg
    }
    return [name for name, is_stepped in steps.items() if is_stepped and False in steps.values()]


def split_names(typed: str) -> list[str]:
    """Names as a person lists them: with commas, semicolons, tabs or lines, or else with spaces."""
    names = re.split(r"[,;\t\r\n]+", typed.strip(" ,;\t\r\n"))
    return [name.strip() for name in names] if len(names) > 1 else typed.split()


def checked_names(given: Sequence[str], count: int) -> list[str]:
    names = [" ".join(name.split()) for name in given]
    if len(names) != count:
        raise InputError(f"{len(names)} channel name(s) were given for {count} channel(s).")
    if (
        not all(name and name.isprintable() for name in names)
        or len({name.upper() for name in names}) < count
    ):
        raise InputError("Each channel needs a name, and no two may be the same.")
    return names


class _Columns:
    def __init__(self, table: Table, columns: list[int], rate_hz: float) -> None:
        self._table, self._columns = table, columns
        self.names, self.rate_hz = tuple(map(str, columns)), rate_hz
        self.segments = (Segment(0.0, table.n_rows),)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        return self._table.rows(start, stop)[:, self._columns].T
