"""A fitted detector: all that was learnt, and the scoring of a recording with it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictal.classify import Model
from ictal.detector.encoder import Encoder
from ictal.detector.explanation import Explanation
from ictal.detector.memory import Memory
from ictal.detector.recipe import Recipe
from ictal.detector.signals import Signal, at_working_rate
from ictal.errors import InputError
from ictal.events import Alarm, AlarmRule, raise_alarms
from ictal.events.alarms import SLACK_S, stretch_numbers
from ictal.features import FeatureSettings, FeatureTable
from ictal.progress import Progress, silent
from ictal.read import Recording
from ictal.sources import ChannelSource

_EXPLAINED_WINDOWS = 3


@dataclass(frozen=True)
class Head:
    """A model with the alarm rule that was tuned for its scores.

    ``thresholds`` has one for each operating point, where the method has those.
    """

    model: Model
    rule: AlarmRule
    thresholds: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Scores:
    """A recording's windows with their scores from 0 to 1. Every array is shaped (windows,)."""

    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    score: NDArray[np.float64]
    bands: Mapping[str, NDArray[np.float64]]


@dataclass(frozen=True)
class Detector:
    """Scores windows from their own samples and earlier ones alone.

    Attributes
    ----------
    recipe : Its channels are named.
    rate_hz : The rate that it was trained at. Other signals are resampled to it.
    bands : Further models, where the method has one for each band.
    """

    recipe: Recipe
    rate_hz: float
    encoder: Encoder
    head: Head
    bands: Mapping[str, Head] = field(default_factory=dict)

    @property
    def settings(self) -> FeatureSettings:
        """The recipe's, at the rate that it was trained at."""
        return self.recipe.features.model_copy(update={"rate_hz": self.rate_hz})

    @property
    def spare(self) -> int:
        """How many of its channels a recording may lack."""
        return self.encoder.spare(self.recipe.features.channels)

    def open(self, recording: Recording) -> ChannelSource:
        """The channels that it takes, at the recording's own rate."""
        return self.encoder.open(recording, self.settings)

    def score(
        self,
        recording: Recording | ChannelSource,
        *,
        focus: frozenset[str] = frozenset(),
        progress: Progress = silent,
    ) -> Scores:
        """Score every window of a recording, or of a source with the recipe's channels in order."""
        settings = self.settings
        source = self.open(recording) if isinstance(recording, Recording) else recording
        if source.names != settings.channels:
            raise InputError(f"The detector takes the channels {', '.join(settings.channels)}.")
        last = source.segments[-1] if source.segments else None
        span_s = last.start_s + last.n_samples / source.rate_hz if last else 0.0
        return self.score_signal(Signal.of(source, settings, focus), span_s, progress)

    def score_signal(self, signal: Signal, span_s: float, progress: Progress) -> Scores:
        """As :meth:`score`, where the feature tables may have been computed already."""

        def reported() -> Iterator[FeatureTable]:
            for table in self.encoder.rows(signal, self.recipe, padded=True):
                if len(table):
                    progress(min(table.end_s[-1] / span_s, 1), "Scoring windows")
                yield table

        return self.score_rows(reported())

    def score_rows(self, tables: Iterable[FeatureTable], memories: Sequence[Memory] = ()) -> Scores:
        """Score what the encoder gave. To go on later, pass a memory for each head."""
        models = [head.model for head in (self.head, *self.bands.values())]
        memories = memories or [Memory(self.recipe) for _ in models]
        blocks = [np.empty((2 + len(models), 0))]
        for table in tables:
            if len(table):
                scores = (
                    model.calibration(memory(table.end_s, _margin(model, table)))
                    for model, memory in zip(models, memories, strict=True)
                )
                blocks.append(np.array([table.start_s, table.end_s, *scores]))
        start_s, end_s, score, *by_band = np.hstack(blocks)
        return Scores(start_s, end_s, score, dict(zip(self.bands, by_band, strict=True)))

    def alarms(self, scores: Scores, recording: Recording) -> tuple[Alarm, ...]:
        """The alarms that a recording's scores raise."""
        rule = self.head.rule
        return raise_alarms(scores.start_s, scores.end_s, scores.score, rule, recording.stretches)

    def explain(self, alarm: Alarm, scores: Scores, source: ChannelSource) -> Explanation | None:
        """What drove an alarm's highest score. None if the method cannot tell."""
        source, end_s = at_working_rate(source, self.settings), scores.end_s
        first, last = np.searchsorted(end_s, [alarm.raised_s, alarm.end_s])
        peak = first + scores.score[first : last + 1].argmax()
        number = int(stretch_numbers(end_s[peak], [(s.start_s, np.inf) for s in source.segments]))
        segment = source.segments[number - 1]
        since_s = max(end_s[peak] - self.recipe.options.averaged_s(), segment.start_s)
        earliest = min(np.searchsorted(end_s, since_s + SLACK_S), peak)
        rows = np.unique(np.linspace(earliest, peak, _EXPLAINED_WINDOWS).round().astype(int))
        limits_s = np.column_stack([scores.start_s[rows], end_s[rows]]) - segment.start_s
        limits = np.rint(limits_s * source.rate_hz).astype(int)
        samples = source.read(number - 1, limits[0, 0], limits[-1, 1])
        windows = np.array([samples[:, start:stop] for start, stop in limits - limits[0, 0]])
        return self.encoder.explain(windows, self.recipe, partial(_margin, self.head.model))


def _margin(model: Model, table: FeatureTable) -> NDArray[np.float64]:
    return model.margin(values_of(table, model.columns))


def values_of(table: FeatureTable, columns: Sequence[str]) -> NDArray[np.float32]:
    """The named columns, shaped (windows, columns)."""
    position = {name: number for number, name in enumerate(table.columns)}
    if missing := [name for name in columns if name not in position]:
        raise InputError(
            f"The model needs the feature {missing[0]}, which this recording does not give. "
            "Its channels or its seizure focus differ from those of the training recordings."
        )
    return table.values[:, [position[name] for name in columns]]
