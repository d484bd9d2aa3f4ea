"""A recording's quantitative trends, read a block at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.montage import derive
from ictal.progress import Progress, silent
from ictal.read import Recording, open_recording
from ictal.signal.hemispheres import find_hemispheres
from ictal.signal.trend_rows import STEP_S, Rows, blank_rows, table_columns

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_SAMPLES = 2**15
_BLANK_ROWS_AT_ONCE = 4096
_FLAT_WORTH_TELLING = 0.05


@dataclass(frozen=True)
class Trends:
    """One row for every 2 s on the recording's clock, from the signal before ``end_s``.

    ``rows`` has the fields ``aeeg_high_uv``, ``aeeg_low_uv`` and ``suppression``, shaped
    (rows, 2) with the left side first; ``asymmetry``; and ``power_db`` (re 1 µV²/Hz) and
    ``rhythmicity_db``, shaped (rows, 2, 40) for 0.5 to 20 Hz. Gaps and a missing side are NaN.
    """

    end_s: NDArray[np.float64]
    rows: Rows
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """The table that ``ictalab trends`` writes."""
        import pandas as pd

        return pd.DataFrame(table_columns(self.end_s, self.rows))


class TrendStream:
    """A recording's trends in blocks, in memory that does not grow with its length.

    Parameters
    ----------
    chunk_s : How much is read at once. The values do not depend on it.
    """

    def __init__(
        self,
        recording: Recording | str | PathLike[str],
        *,
        chunk_s: float | None = None,
        progress: Progress = silent,
    ) -> None:
        from ictal.signal.trend_measures import LOW_PASS_HZ  # Slow to import.

        if not isinstance(recording, Recording):
            recording = open_recording(recording)
        self.hemispheres = find_hemispheres(recording.labels)
        self._source = source = derive(recording, self.hemispheres.channels)
        if source.rate_hz <= 2 * LOW_PASS_HZ:
            raise InputError(
                f"Trends need more than {2 * LOW_PASS_HZ} samples a second, and this EEG has "
                f"{source.rate_hz:g}."
            )
        if chunk_s is not None and not 0 < chunk_s < math.inf:
            raise InputError(f"chunk_s must be a number of seconds above 0, not {chunk_s}.")
        self._chunk_steps = math.ceil((chunk_s or _BLOCK_SAMPLES / source.rate_hz) / STEP_S)
        self._progress, self._has_unit = progress, not recording.unknown_units
        self.n_steps = math.floor(recording.span_s / STEP_S + 1e-6)
        self._n_measured, self._n_flat = 0, np.zeros(len(source.names), np.int64)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Complete once the blocks have been gone through."""
        found = list(self.hemispheres.warnings)
        if not self._has_unit:
            found.append("The EEG states no unit, so aEEG, suppression and power may be wrong.")
        is_flat = self._n_flat > _FLAT_WORTH_TELLING * self._n_measured
        if flat := [name for name, is_it in zip(self._source.names, is_flat, strict=True) if is_it]:
            found.append(
                f"The signal of {', '.join(flat)} does not change at all for up to "
                f"{self._n_flat.max() / self._n_measured:.0%} of the time. That counts as "
                "suppression and lowers the aEEG, but may be a disconnected electrode."
            )
        return tuple(found)

    def measured(self) -> Iterator[tuple[int, Rows]]:
        """Each block's first step and its rows. Gaps are left out."""
        from ictal.signal.trend_measures import SegmentTrends

        self._n_measured, self._n_flat[:] = 0, 0
        for number, segment in enumerate(self._source.segments):
            if segment.n_samples + 1 < STEP_S * self._source.rate_hz:
                continue
            trends = SegmentTrends(self._source, number, self.hemispheres)
            for first in trends.steps[:: self._chunk_steps]:
                self._progress(first / max(self.n_steps, 1), "Computing the trends")
                last = min(first + self._chunk_steps, trends.steps.stop)
                yield first, trends.measure(range(first, last))
            self._n_measured += len(trends.steps)
            self._n_flat += trends.flat_steps
        if not self._n_measured:
            raise InputError(f"Trends need at least {STEP_S:g} s of signal without a gap.")

    def __iter__(self) -> Iterator[Trends]:
        """Every step in order, with blank rows in the gaps."""
        reached = 0
        for first, rows in self.measured():
            yield from _blanks(reached, first)
            yield _block(first, rows)
            reached = first + len(rows)
        yield from _blanks(reached, self.n_steps)

    def write_csv(self, file: IO[bytes]) -> None:
        """The table of :meth:`Trends.to_frame`, to three decimals. Unknown values are empty."""
        import pyarrow as pa
        from pyarrow import csv

        names = list(table_columns(np.empty(0), blank_rows(0)))
        file.write(f"{','.join(names)}\n".encode())
        for block in self:
            columns = table_columns(block.end_s, block.rows).values()
            arrays = [pa.array(values.round(3), mask=np.isnan(values)) for values in columns]
            csv.write_csv(pa.table(arrays, names), file, csv.WriteOptions(include_header=False))


def compute_trends(
    recording: Recording | str | PathLike[str],
    *,
    chunk_s: float | None = None,
    progress: Progress = silent,
) -> Trends:
    """Spectrogram, aEEG, rhythmicity and suppression for each hemisphere, and the asymmetry.

    The signal is never held whole, but the result takes 30 MB a day: :class:`TrendStream` gives
    it in blocks.

    Raises
    ------
    InputError
        If no scalp channel belongs to either side, or the signal is too slow or too short.
    """
    stream = TrendStream(recording, chunk_s=chunk_s, progress=progress)
    blocks = list(stream)
    end_s = np.concatenate([block.end_s for block in blocks])
    return Trends(end_s, np.concatenate([block.rows for block in blocks]), stream.warnings)


def _block(first: int, rows: Rows) -> Trends:
    return Trends(np.arange(first + 1, first + 1 + len(rows), dtype=np.float64) * STEP_S, rows)


def _blanks(first: int, last: int) -> Iterator[Trends]:
    for start in range(first, last, _BLANK_ROWS_AT_ONCE):
        yield _block(start, blank_rows(min(_BLANK_ROWS_AT_ONCE, last - start)))
