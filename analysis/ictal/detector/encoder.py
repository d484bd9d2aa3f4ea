"""The step from a signal to the rows that a classifier sees."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ictal.detector.explanation import Explanation
from ictal.detector.recipe import Recipe
from ictal.detector.signals import Signal
from ictal.features import (
    FeatureSettings,
    FeatureTable,
    SignalStatistics,
    column_names,
    open_channels,
)
from ictal.parameters import Parameters
from ictal.read import Recording
from ictal.sources import ChannelSource, Segment


class Encoder(Parameters):
    """Whatever was learnt about the signal, as plain numbers. It never looks ahead in time.

    Its fields are stored in model files and read back from strangers', so each needs its bounds.
    """

    rising: ClassVar[frozenset[str]] = frozenset()
    """The columns in which a higher value can only speak for a seizure."""

    @classmethod
    def spare(cls, channels: Sequence[str]) -> int:
        """How many of these channels a recording may lack. They then come flat."""
        return 0

    @classmethod
    def pairs(cls, labels: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
        """What is read in each channel's place from signals with these labels."""
        return tuple(channels)

    @classmethod
    def open(cls, recording: Recording, settings: FeatureSettings) -> ChannelSource:
        """A recording's :meth:`pairs` under the names of the channels, at its own rate."""
        channels = settings.channels
        pairs = cls.pairs(recording.labels, channels)
        own = settings.model_copy(update={"channels": pairs})
        source = open_channels(recording, own, cls.spare(channels))
        return source if pairs == channels else _Renamed(source, channels)

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        """The rows' columns. Raises ``InputError`` if what was learnt does not fit the recipe."""
        raise NotImplementedError

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        """A row for each window, in time order.

        Without ``padded``, windows are left out whose past had to be made up because the
        recording had only just begun. Those are scored but never learnt from: a model would take
        the padding for a sign of the class.

        So that it also runs on live signal, it yields the rows of each table or run of windows
        before it takes the next, and never reads further back than it did for the one before.
        """
        raise NotImplementedError

    def explain(
        self, windows: NDArray, recipe: Recipe, margin: Callable[[FeatureTable], NDArray]
    ) -> Explanation | None:
        """What raises the ``margin`` of some (windows, channels, samples), if it can tell."""
        return None

    def describe(self) -> dict[str, float]:
        """The learnt settings that are worth a place in a fold's report."""
        return {}


class _Renamed:
    def __init__(self, source: ChannelSource, names: tuple[str, ...]) -> None:
        self.names, self.rate_hz, self.read = names, source.rate_hz, source.read
        self.segments: tuple[Segment, ...] = source.segments


class CatalogueFeatures(Encoder):
    """Features from the catalogue, finished with the training signal's statistics if need be."""

    statistics: SignalStatistics = SignalStatistics(signals={})

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        tabled = column_names(recipe.features, focus)
        return self.statistics.finish(recipe.features, tabled, np.empty((0, len(tabled))))[0]

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        for table in signal.tables():
            columns, values = self.statistics.finish(recipe.features, table.columns, table.values)
            yield replace(table, columns=columns, values=values)
