"""Features of samples as they arrive."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ictal.features.job import Job, Stretch
from ictal.features.settings import FeatureSettings
from ictal.features.signals import refuse_missing_values
from ictal.features.table import FeatureTable
from ictal.progress import silent
from ictal.sources import GrowingSource, as_samples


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
        self._arrived = GrowingSource(self._names, self._rate_hz, start_s)
        self._job = Job(self._arrived, self._settings, self._focus)
        self._rows_given = 0

    def push(self, samples: ArrayLike) -> FeatureTable:
        """Take the next samples, shaped (channels, samples) in µV, and return the new rows.

        Samples that are refused change nothing.
        """
        piece = as_samples(samples, len(self._names))
        refuse_missing_values(piece, self._names)
        self._arrived.append(piece)
        complete = sum(map(len, self._job.segments))
        table = self._job.collect([Stretch(0, self._rows_given, complete)], 1, silent)
        if len(table):
            self._arrived.forget()  # Later windows never reach further back than these did.
        self._rows_given = complete
        return table
