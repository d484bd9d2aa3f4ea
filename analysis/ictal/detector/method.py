"""What a method is: defaults for the shared steps, and whatever it does in its own way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar

from ictal.cases import Case
from ictal.detector.copies import Copy, with_copies
from ictal.detector.detector import Detector
from ictal.detector.encoder import CatalogueFeatures, Encoder
from ictal.detector.recipe import Options, Recipe
from ictal.detector.signals import Measure, Signals
from ictal.detector.training import Sample, Training
from ictal.events import AlarmRule
from ictal.examples import Examples
from ictal.features import SignalStatistics
from ictal.features.settings import OF_THE_SIGNAL
from ictal.predictions import FoldReport, RecordingPredictions, View
from ictal.progress import Progress
from ictal.protocols import SHUFFLED_WINDOWS, InnerFolds, PaperSplit


@dataclass(frozen=True)
class Outcome:
    """A finished experiment, for a method to draw its views from.

    Attributes
    ----------
    encoders : Each fold's, by its number.
    shown, detector : A test recording that makes a good example, and the detector that scored it.
    """

    recipe: Recipe
    cases: Mapping[str, Case]
    signals: Signals
    folds: Sequence[FoldReport]
    encoders: Mapping[int, Encoder]
    predictions: Sequence[RecordingPredictions]
    shown: RecordingPredictions
    detector: Detector
    progress: Progress


class Method:
    """A preset. Each module of :mod:`ictal.methods` defines one as ``METHOD``.

    Attributes
    ----------
    defaults : Settings of :class:`Recipe`, as they would be written in JSON.
    options : The class of its own settings.
    encoder : The class of what :meth:`learn` returns, for a model file to be read into.
    uses_tables : False if it measures the signal itself, and takes only the channels, windows and
        rate from the feature settings.
    paper : How its paper split the data, if it has a paper.
    published : The paper's figures, as :class:`ictal.predictions.Evaluation` holds them.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""
    defaults: ClassVar[Mapping[str, Any]]
    options: ClassVar[type[Options]] = Options
    encoder: ClassVar[type[Encoder]] = CatalogueFeatures
    uses_tables: ClassVar[bool] = True
    paper: ClassVar[PaperSplit] = SHUFFLED_WINDOWS
    published: ClassVar[Mapping[str, Any]] = {}
    published_note: ClassVar[str] = ""
    # The paths of settings that ``check`` allows no real choice of, so no sweep offers them.
    fixed: ClassVar[tuple[str, ...]] = ()

    def uses(self, feature_setting: str) -> bool:
        """Whether a field of the feature settings has any effect on it."""
        return self.uses_tables or feature_setting in OF_THE_SIGNAL

    def check(self, recipe: Recipe) -> None:
        """Raise ``InputError`` for settings that it cannot work with. The channels are named."""

    def history_s(self, recipe: Recipe) -> float:
        """How much signal it needs before a window."""
        return 0.0

    def shorter(self, recipe: Recipe) -> Iterator[tuple[Recipe, str]]:
        """Ever less demanding recipes for short recordings, each with what was changed."""
        return iter(())

    def measures(self, recipe: Recipe) -> list[Measure]:
        """What it takes from the signal before anything is learnt, if it uses no tables."""
        return []

    def learn(self, training: Training, recipe: Recipe) -> tuple[Encoder, list[str]]:
        """Learn how a signal becomes rows. Also returns notices for the user."""
        tables = (table for _, table in training.windows())
        if not recipe.features.needs_statistics or (first := next(tables, None)) is None:
            return CatalogueFeatures(), []
        blocks = (table.values for table in chain([first], tables))
        return CatalogueFeatures(statistics=SignalStatistics.learn(first.columns, blocks)), []

    def copies(self, recipe: Recipe) -> Iterator[Copy]:
        """Altered copies of the training windows to learn from as well."""
        return iter(())

    def augmented(
        self,
        examples: Examples,
        sample: Sample,
        folds: InnerFolds,
        training: Training,
        recipe: Recipe,
    ) -> Examples:
        """All that the classifier learns from: the sample's windows, and their :meth:`copies`."""
        return with_copies(examples, sample, list(self.copies(recipe)), training)

    def thresholds(
        self, recordings: Sequence[RecordingPredictions], rule: AlarmRule
    ) -> dict[str, float]:
        """Its operating points, if it has any, from held-out scores of training recordings."""
        return {}

    def bands(self, columns: Sequence[str]) -> dict[str, list[int]]:
        """The columns of each band that gets a model of its own, beside the one over all."""
        return {}

    def views(self, outcome: Outcome) -> Iterator[View]:
        """Its own reports."""
        return iter(())
