"""A fitted detector: all that was learnt, and the scoring of a recording with it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ictal.classify import Model
from ictal.detector.encoder import Encoder
from ictal.detector.recipe import Recipe
from ictal.detector.signals import Signal
from ictal.errors import InputError
from ictal.events import Alarm, AlarmRule, raise_alarms
from ictal.features import FeatureTable, open_channels
from ictal.progress import Progress, silent
from ictal.read import Recording
from ictal.sources import ChannelSource


@dataclass(frozen=True)
class Head:
    """A model with the alarm rule that was tuned for its scores."""

    model: Model
    rule: AlarmRule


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

    def score(
        self,
        recording: Recording | ChannelSource,
        *,
        focus: frozenset[str] = frozenset(),
        progress: Progress = silent,
    ) -> Scores:
        """Score every window of a recording, or of a source with the recipe's channels in order."""
        settings = self.recipe.features.model_copy(update={"rate_hz": self.rate_hz})
        source = (
            open_channels(recording, settings) if isinstance(recording, Recording) else recording
        )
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

    def score_rows(self, tables: Iterable[FeatureTable]) -> Scores:
        """Score what the encoder gave."""
        heads = [self.head, *self.bands.values()]
        blocks = [np.empty((2 + len(heads), 0))]
        for table in tables:
            if len(table):
                scores = (each.model.score(values_of(table, each.model.columns)) for each in heads)
                blocks.append(np.array([table.start_s, table.end_s, *scores]))
        start_s, end_s, score, *by_band = np.hstack(blocks)
        return Scores(start_s, end_s, score, dict(zip(self.bands, by_band, strict=True)))

    def alarms(self, scores: Scores, recording: Recording) -> tuple[Alarm, ...]:
        """The alarms that a recording's scores raise."""
        rule = self.head.rule
        return raise_alarms(scores.start_s, scores.end_s, scores.score, rule, recording.stretches)


def values_of(table: FeatureTable, columns: Sequence[str]) -> NDArray[np.float32]:
    """The named columns, shaped (windows, columns)."""
    position = {name: number for number, name in enumerate(table.columns)}
    if missing := [name for name in columns if name not in position]:
        raise InputError(
            f"The model needs the feature {missing[0]}, which this recording does not give. "
            "Its channels or its seizure focus differ from those of the training recordings."
        )
    return table.values[:, [position[name] for name in columns]]
