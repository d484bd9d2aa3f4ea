"""Features of samples as they arrive."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.errors import InputError
from ictal.features.job import Job, Stretch
from ictal.features.settings import FeatureSettings
from ictal.features.signals import refuse_missing_values
from ictal.features.table import FeatureTable
from ictal.progress import silent
from ictal.sources import Segment


class LiveExtractor:
    """Gives each window's row as soon as its last sample is pushed, in bounded memory.

    The rows are those of :func:`extract` on the whole signal, bit for bit, however it is cut up.

    Parameters
    ----------
    names, rate_hz : The channels that will be pushed, among them those that the settings name.
    start_s : The time of the first sample.
    """

    def __init__(
        self,
        settings: FeatureSettings,
        names: Sequence[str],
        rate_hz: float,
        *,
        focus: frozenset[str] = frozenset(),
        start_s: float = 0.0,
    ) -> None:
        self._settings, self._focus = settings, focus
        self._names, self._rate_hz = tuple(names), float(rate_hz)
        self.restart(start_s)

    @property
    def columns(self) -> tuple[str, ...]:
        return self._job.layout.names

    def restart(self, start_s: float) -> None:
        """Mark a gap: forget the past, and take the next sample to lie at ``start_s``."""
        self._arrived = _Arrived(self._names, self._rate_hz, start_s)
        self._job = Job(self._arrived, self._settings, self._focus)
        self._rows_given = 0

    def push(self, samples: ArrayLike) -> FeatureTable:
        """Take the next samples, shaped (channels, samples) in µV, and return the new rows.

        Samples that are refused change nothing.
        """
        piece = np.array(samples, dtype=np.float64, ndmin=2, order="C")
        if piece.ndim != 2 or len(piece) != len(self._names):
            raise InputError(
                f"Samples must be shaped ({len(self._names)} channels, samples), not {piece.shape}."
            )
        refuse_missing_values(piece, self._names)
        self._arrived.append(piece)
        complete = sum(map(len, self._job.segments))
        table = self._job.collect([Stretch(0, self._rows_given, complete)], 1, silent)
        self._rows_given = complete
        return table


class _Arrived:
    """One growing segment. Later windows never reach further back, so a read frees its past."""

    def __init__(self, names: tuple[str, ...], rate_hz: float, start_s: float) -> None:
        self.names, self.rate_hz, self.segments = names, rate_hz, (Segment(start_s, 0),)
        self._pieces: list[NDArray[np.float64]] = []
        self._first_kept = 0

    def append(self, piece: NDArray[np.float64]) -> None:
        (so_far,) = self.segments
        self.segments = (Segment(so_far.start_s, so_far.n_samples + piece.shape[1]),)
        self._pieces.append(piece)

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        kept = self._pieces[0] if len(self._pieces) == 1 else np.hstack(self._pieces)
        kept = kept[:, start - self._first_kept :]
        self._pieces, self._first_kept = [kept], start
        return kept[:, : stop - start].copy()
