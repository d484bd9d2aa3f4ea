"""Fitting a detector on a training part: encode, select, search, fit, calibrate, tune."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ictal.cases import Case
from ictal.classify.importance import importances
from ictal.classify.model import Learner, Model
from ictal.detector.detector import Detector
from ictal.detector.held_out import tune_heads
from ictal.detector.method import Method
from ictal.detector.recipe import Recipe
from ictal.detector.signals import Signals
from ictal.detector.store import TableStore, in_blocks
from ictal.detector.training import OneClassError, Sample, Training
from ictal.examples import Examples
from ictal.features import FeatureTable
from ictal.progress import Progress, portion
from ictal.protocols import Grouping, InnerFolds, Part
from ictal.select import information_gain
from ictal.select.base import best_first

_WINDOWS_IN_A_STRETCH = 4
_UNITS = {
    "person": "people",
    "recording": "recordings",
    "stretch": "stretches of time",
    "window": "single windows",
}


@dataclass(frozen=True)
class Fit:
    """A detector, and the account of its training.

    Attributes
    ----------
    windows, ictal : Of the training part, before any thinning or balancing.
    chosen : The settings that were searched for or learnt.
    """

    detector: Detector
    windows: int
    ictal: int
    chosen: Mapping[str, Any]
    importances: Mapping[str, float]
    notices: tuple[str, ...]


@dataclass(frozen=True)
class _Fitted:
    model: Model
    inner: dict[int, Model]
    chosen: dict[str, Any]
    importances: dict[str, float]
    notices: list[str]


def fit_detector(
    method: Method,
    recipe: Recipe,
    part: Part,
    grouping: Grouping,
    signals: Signals,
    progress: Progress,
    prior: Model | None = None,
) -> Fit:
    """Learn from ``part`` alone. Inner folds keep ``grouping`` whole where they can.

    With a ``prior`` on the same unscaled columns, what is learnt is averaged with it.
    """
    training = Training(
        part, signals, lambda case: signals.read(case.key), recipe.seed, portion(progress, 0, 0.1)
    )
    encoder, notices = method.learn(training, recipe)
    with TableStore() as encoded:

        def rows(case: Case) -> Iterator[FeatureTable]:
            produce = partial(encoder.rows, signals.of(case), recipe, padded=False)
            if method.uses_tables and not recipe.features.needs_statistics:
                return produce()
            if method.measures(recipe):  # They are kept already.
                return in_blocks(produce())
            encoded.keep(case.key, produce)
            return encoded.read(case.key)

        training = replace(training, tables=rows, progress=portion(progress, 0.1, 0.2))
        sample = _sample(training, recipe, notices)
        folds, examples = _inner_folds(sample, grouping, recipe)
        if folds.grouping != grouping:
            notices.append(
                f"Where training had too few {_UNITS[grouping]} of each class, its inner folds "
                f"were made of {_UNITS[folds.grouping]}."
            )
        examples = method.augmented(examples, sample, folds, training, recipe)
        examples = replace(examples, rising=encoder.rising)
        bands = method.bands(sample.columns)
        fitted = []
        for number, columns in enumerate([None, *bands.values()]):
            own = examples if columns is None else examples.narrowed(np.array(columns))
            start, end = (0.2 + 0.65 * n / (1 + len(bands)) for n in (number, number + 1))
            fitted.append(_fit_model(own, recipe, prior, portion(progress, start, end)))
            notices += fitted[-1].notices
        heads = tune_heads(
            [(each.model, each.inner) for each in fitted],
            replace(training, progress=portion(progress, 0.85, 1)),
            sample.counts,
            folds,
            recipe,
            notices,
            method.thresholds,
        )
    rate_hz = signals.of(part.cases[0]).source().rate_hz
    return Fit(
        Detector(recipe, rate_hz, encoder, heads[0], dict(zip(bands, heads[1:], strict=True))),
        sample.windows,
        sum(ictal for _, ictal, _ in sample.counts),
        encoder.describe() | fitted[0].chosen | dict(heads[0].thresholds),
        fitted[0].importances,
        tuple(dict.fromkeys(notices)),
    )


def _sample(training: Training, recipe: Recipe, notices: list[str]) -> Sample:
    search = recipe.search
    sample = training.sample(search.max_training_windows, search.max_training_mb * 2**20 // 4)
    if sample.ictal.all() or not sample.ictal.any():
        raise OneClassError(training.part.cases, bool(sample.ictal.any()), not sample.ictal.all())
    if len(sample.ictal) < sample.windows:
        notices.append(
            f"Training held at most {search.max_training_windows:,} windows or "
            f"{search.max_training_mb:,} MB, half for each class, drawn at random."
        )
    return sample


def _inner_folds(sample: Sample, grouping: Grouping, recipe: Recipe) -> tuple[InnerFolds, Examples]:
    """The coarsest folds whose held-out windows include both classes."""
    stretch_s = _WINDOWS_IN_A_STRETCH * max(recipe.features.length_s, recipe.features.shift_s)
    search = recipe.search
    for folds in InnerFolds.candidates(
        grouping, sample.counts, search.folds, stretch_s, recipe.seed
    ):
        fold = np.concatenate([folds.of(c, sample.end_s[rows]) for c, rows in sample.by_case()])
        examples = Examples(sample.columns, sample.values, sample.ictal, fold)
        if examples.merged(search.calibration_folds).can_validate:
            break
    return folds, examples


def _fit_model(
    examples: Examples, recipe: Recipe, prior: Model | None, progress: Progress
) -> _Fitted:
    search, classifier, seed = recipe.search, recipe.classifier, recipe.seed
    even = examples.at_most(min(examples.rarer_count, search.max_selection_windows // 2), seed)
    choice = recipe.selection.choose(even, portion(progress, 0, 0.25))
    notices = list(choice.notices)
    if len(even) < 2 * examples.rarer_count and recipe.selection.kind != "none":
        notices.append(f"Features were chosen on {len(even):,} training windows, drawn at random.")
    kept = choice.kept
    if len(kept) > classifier.most_columns:
        gains = information_gain(
            even.values[:, kept], even.ictal, progress=portion(progress, 0.25, 0.25)
        )
        kept = kept[best_first(gains)[: classifier.most_columns]]
        notices.append(
            f"The classifier takes at most {len(kept):,} features, so those with the most "
            "information gain were kept."
        )
    examples = examples.narrowed(kept)
    setting, bounds = search.best_setting(
        examples, classifier, recipe.balance, seed, portion(progress, 0.25, 0.65)
    )
    notices += bounds

    def fit(on: Examples, done: float) -> Model:
        progress(0.65 + 0.35 * done, "Fitting the classifier")
        return Learner.prepare(on, classifier, recipe.balance, seed).fit(setting)

    merged = examples.merged(search.calibration_folds)
    steps = search.calibration_folds + 1
    splits = merged.splits() if merged.can_validate else ()
    inner = {fold: fit(rest, fold / steps) for fold, rest, _ in splits}
    model = fit(examples, 1 - 1 / steps)
    if len(examples) - examples.rarer_count > classifier.max_windows // 2:
        notices.append(
            f"The classifier was fitted on at most {classifier.max_windows // 2:,} windows of "
            "each class, drawn at random."
        )
    if not model.converged:
        notices.append("The classifier stopped at its limit of iterations in at least one fold.")
    weights = importances(model, even.narrowed(kept))
    if prior:
        model, inner = prior.joined(model), {n: prior.joined(each) for n, each in inner.items()}
    return _Fitted(model, inner, {"features": len(model.columns), **setting}, weights, notices)
