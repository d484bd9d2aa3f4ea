"""An experiment in pieces: planning its folds, running each, and putting them together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self, cast

from ictal.cases import Case
from ictal.detector import Detector, Encoder, Outcome
from ictal.detector.signals import Signals
from ictal.errors import InputError
from ictal.experiment.folds import Fold, fit_fold, interest, run_fold
from ictal.experiment.preparation import Prepared, prepare
from ictal.experiment.spec import ExperimentSpec
from ictal.methods import METHODS
from ictal.predictions import Evaluation, FoldReport, RecordingPredictions
from ictal.progress import Progress, portion, silent
from ictal.protocols import AsPublished, Split, default_protocol
from ictal.protocols.splits import listed


@dataclass(frozen=True)
class Experiment:
    """Its folds are the protocol's, and after a paper's split those of an honest one.

    Attributes
    ----------
    honest : Beside a paper's split: the same under an honest protocol, or why there is none.
    """

    prepared: Prepared
    honest: Prepared | InputError | None = None

    @classmethod
    def plan(cls, spec: ExperimentSpec, cases: tuple[Case, ...]) -> Self:
        """From cases whose duplicates are marked. No signal is read."""
        prepared = prepare(spec, cases)
        if not isinstance(spec.protocol, AsPublished):
            return cls(prepared)
        strict = spec.model_copy(update={"protocol": default_protocol(prepared.cases)})
        try:
            return cls(prepared, prepare(strict, cases))
        except InputError as error:
            return cls(prepared, error)

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        further = self.honest.plan.splits if isinstance(self.honest, Prepared) else ()
        return (*self.prepared.plan.splits, *further)

    @property
    def trained_on(self) -> Iterator[Case]:
        return (case for split in self.splits for case in split.train.cases)

    def run_fold(self, number: int, signals: Signals, progress: Progress) -> Fold:
        if number < len(self.prepared.plan.splits):
            return run_fold(self.prepared, self.splits[number], signals, progress)
        try:
            return run_fold(cast(Prepared, self.honest), self.splits[number], signals, progress)
        except InputError as error:
            return Fold(problem=InputError(str(error)))

    def conclude(self, folds: Iterable[Fold], signals: Signals, progress: Progress) -> Evaluation:
        """Put all the folds together. They come in order, and may still be under way."""
        folds, spec = iter(folds), self.prepared.spec
        own = _Gathered(self.prepared, folds)
        if self.honest is None:
            return own.evaluation(signals, progress)
        honest = _Gathered(self.honest, folds) if isinstance(self.honest, Prepared) else self.honest
        evaluation, method = (
            own.evaluation(signals, portion(progress, 0, 0.5)),
            METHODS[spec.method],
        )
        if cast(AsPublished, spec.protocol).split == "paper":
            figures, note = method.published, method.published_note
            evaluation = replace(evaluation, published=figures, published_note=note)
        try:
            if isinstance(honest, InputError):
                raise honest
            return replace(evaluation, honest=honest.evaluation(signals, portion(progress, 0.5, 1)))
        except InputError as error:
            notice = f"There is no honest figure to set beside this one. {error}"
            return replace(evaluation, notices=(*evaluation.notices, notice))


class _Gathered:
    """One protocol's folds. Only one's detector is kept: a hundred forests would fill memory."""

    def __init__(self, prepared: Prepared, folds: Iterator[Fold]) -> None:
        self.prepared, self.notices = prepared, list(prepared.notices)
        self.problems: list[InputError] = []
        self.skipped: dict[int, InputError] = {}
        self.reports: list[FoldReport] = []
        self.predictions: list[RecordingPredictions] = []
        self.encoders: dict[int, Encoder] = {}
        self.example: tuple[Fold, Split] | None = None
        for position, fold in enumerate(islice(folds, len(prepared.plan.splits))):
            if fold.problem is None:
                self._add(fold, prepared.plan.splits[position])
            elif fold.is_skipped:
                self.skipped[position] = fold.problem
            else:
                self.problems.append(fold.problem)

    def _add(self, fold: Fold, split: Split) -> None:
        number = len(self.reports)
        fold = replace(fold, predictions=tuple(replace(p, fold=number) for p in fold.predictions))
        self.reports.append(replace(cast(FoldReport, fold.report), fold=number))
        self.encoders[number] = cast(Encoder, fold.encoder)
        self.predictions += fold.predictions
        self.notices += fold.notices
        if len(fold.example.score) and (
            self.example is None or interest(fold.example) > interest(self.example[0].example)
        ):
            self.example = fold, split

    def evaluation(self, signals: Signals, progress: Progress) -> Evaluation:
        prepared, spec = self.prepared, self.prepared.spec
        if self.problems:
            raise self.problems[0]
        if self.example is None:
            raise next(iter(self.skipped.values()), InputError("The test part holds no window."))
        if self.skipped:
            names = listed(prepared.plan.splits[position].name for position in self.skipped)
            self.notices.append(
                f"Not tested, as their training windows had one class only: {names}."
            )
        progress(0, "Drawing the method's reports")
        fold, split = self.example

        def refit() -> Detector:
            return fit_fold(prepared, split, signals, silent).detector

        outcome = Outcome(
            spec,
            {case.key: case for case in prepared.cases},
            signals,
            self.reports,
            self.encoders,
            self.predictions,
            fold.example,
            fold.detector or cast(Detector, _Refitted(self.encoders[fold.example.fold], refit)),
            progress,
        )
        return Evaluation(
            spec=spec.model_dump(mode="json"),
            predictions=tuple(self.predictions),
            folds=tuple(self.reports),
            notices=tuple(dict.fromkeys(self.notices)),
            optimistic=prepared.plan.optimistic,
            question=prepared.plan.question,
            views=tuple(METHODS[spec.method].views(outcome)),
            seconds_per_window=fold.timed(prepared.cases).seconds_per_window,
        )


class _Refitted:
    """A stored fold's detector. It is fitted again only for a view that needs its classifier."""

    def __init__(self, encoder: Encoder, refit: Callable[[], Detector]) -> None:
        self.encoder, self._refit = encoder, refit

    @cached_property
    def _detector(self) -> Detector:
        return self._refit()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._detector, name)
