"""Detection in samples as they arrive.

The model's own encoder runs on a signal that grows, and is asked for rows only while there are
whole windows that it has not seen. So a method needs no second implementation to be streamed.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictal.detector import Scores, Signal
from ictal.detector.memory import Memory
from ictal.detector.signals import at_working_rate
from ictal.errors import InputError
from ictal.events import Alarm, AlarmRule
from ictal.events.alarms import SLACK_S
from ictal.events.live import LiveAlarms
from ictal.features import FeatureTable, LiveExtractor
from ictal.features.signals import refuse_missing_values
from ictal.methods import METHODS
from ictal.models import likeness, needs
from ictal.models.contents import Contents
from ictal.montage import deriving
from ictal.sources import GrowingSource, as_samples
from ictal.windows import WindowGrid

_PIECE_S = 60


@dataclass(frozen=True, eq=False)
class Update:
    """What some samples changed.

    Attributes
    ----------
    scores : Of the windows that they completed.
    raised : The alarms that began to sound.
    alarms : Those, and an earlier one if it grew. Each replaces any with the same ``start_s``.
    """

    scores: Scores
    raised: tuple[Alarm, ...]
    alarms: tuple[Alarm, ...]


class LiveDetector:
    """Gives the scores and alarms of the whole recording, however it is cut, in bounded memory."""

    def __init__(
        self,
        contents: Contents,
        labels: Sequence[str],
        rate_hz: float,
        start_s: float,
        rule: AlarmRule | None = None,
    ) -> None:
        if not (0 < rate_hz < math.inf and math.isfinite(start_s)):
            raise InputError("The rate must be a positive number, and the start a number.")
        rates_hz = [rate_hz] * len(labels)
        if problem := needs.problem(contents, labels, rates_hz):
            raise InputError(problem)
        settings = contents.recipe.features.model_copy(update={"rate_hz": contents.rate_hz})
        self._detector = replace(contents.detector(), bands={})
        self._memory = Memory(contents.recipe)
        self._contents, self._labels = contents, tuple(labels)
        self._header_warnings = tuple(needs.header_warnings(contents, labels, rates_hz))
        self._derive = deriving(labels, contents.pairs(labels), contents.spare)
        self._arrived = GrowingSource(settings.channels, rate_hz, start_s)
        self._working = at_working_rate(self._arrived, settings)
        self._grid = WindowGrid(settings.length_s, settings.shift_s, self._working.rate_hz)
        self._extractor = None
        if METHODS[contents.recipe.method].uses_tables:
            self._extractor = LiveExtractor(
                settings,
                settings.channels,
                rate_hz,
                focus=frozenset(contents.focus),
                start_s=start_s,
            )
        self._tables: deque[FeatureTable] = deque()
        signal = Signal(lambda: self._working, lambda: iter(self._tables.popleft, None))
        self._rows = contents.encoder.rows(signal, contents.recipe, padded=True)
        self._scored = 0
        self._alarms = LiveAlarms(rule or contents.head.rule)
        self._blocks: deque[NDArray[np.float64]] = deque(maxlen=likeness.BLOCKS)
        self._undescribed = np.empty((len(settings.channels), 0))

    @property
    def now_s(self) -> float:
        """The time of the next sample."""
        segment = self._arrived.segments[-1]
        return segment.start_s + segment.n_samples / self._arrived.rate_hz

    @property
    def warnings(self) -> tuple[str, ...]:
        """What :meth:`TrainedModel.check` would say of the last four minutes."""
        unlike = needs.signal_warnings(self._contents, self._labels, np.array(self._blocks))
        return *self._header_warnings, *unlike

    def push(self, samples: ArrayLike) -> Update:
        """Take the next samples, shaped (signals, samples) in µV. Refused ones change nothing."""
        with np.errstate(all="ignore"):
            channels = self._derive(as_samples(samples, len(self._labels)))
        refuse_missing_values(channels, self._arrived.names)
        step = math.ceil(_PIECE_S * self._arrived.rate_hz)
        pieces = (channels[:, first : first + step] for first in range(0, channels.shape[1], step))
        tables = (table for piece in pieces for table in self._take(piece))
        scores = self._detector.score_rows(tables, [self._memory])
        return Update(scores, *self._alarms.push(scores.start_s, scores.end_s, scores.score))

    def gap(self, start_s: float) -> None:
        """Say that signal is missing, and that the next sample lies at ``start_s``."""
        if not self.now_s - SLACK_S <= start_s < math.inf:
            raise InputError(f"The signal cannot resume at {start_s:g} s: it is {self.now_s:g} s.")
        self._arrived.begin_segment(start_s)
        if self._extractor:
            self._extractor.restart(start_s)
        self._alarms.restart()
        self._scored, self._undescribed = 0, self._undescribed[:, :0]

    def _take(self, piece: NDArray[np.float64]) -> Iterator[FeatureTable]:
        self._describe(piece)
        self._arrived.append(piece)
        if self._extractor and len(table := self._extractor.push(piece)):
            self._tables.append(table)
        complete = self._grid.count(self._working.segments[-1].n_samples)
        if self._scored < complete:
            while self._scored < complete:
                rows = next(self._rows)
                self._scored += len(rows)
                yield rows
            self._arrived.forget()

    def _describe(self, piece: NDArray[np.float64]) -> None:
        rate_hz = self._arrived.rate_hz
        length, samples = likeness.block_length(rate_hz), np.hstack([self._undescribed, piece])
        while samples.shape[1] >= length:
            self._blocks.append(likeness.describe_block(samples[:, :length], rate_hz))
            samples = samples[:, length:]
        self._undescribed = samples
