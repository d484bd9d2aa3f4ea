"""Calibration and the alarm rule, from training windows scored by models that never saw them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby, zip_longest

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.classify import Calibration, Model
from ictal.detector.detector import Head, values_of
from ictal.detector.memory import Memory
from ictal.detector.recipe import AlarmTuning, Recipe
from ictal.detector.training import Training
from ictal.events import AlarmRule, tune_rule
from ictal.events.operating_points import DEFAULT_OPERATING_POINT, around
from ictal.events.rates import free_hours, hours_needed
from ictal.features import FeatureTable
from ictal.predictions import RecordingPredictions
from ictal.protocols import InnerFolds
from ictal.windows import is_ictal

Counts = Sequence[tuple[Case, int, int]]
Models = tuple[Model, Mapping[int, Model]]
"""A model fitted on all the training windows, and for each inner fold one fitted without it."""


@dataclass(frozen=True)
class _Scored:
    case: Case
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    ictal: NDArray[np.bool_]
    margins: NDArray[np.float64]


def tune_heads(
    models: Sequence[Models],
    training: Training,
    counts: Counts,
    folds: InnerFolds,
    recipe: Recipe,
    notices: list[str],
    thresholds: Callable[[Sequence[RecordingPredictions], AlarmRule], dict[str, float]],
) -> list[Head]:
    """Calibrate each model and tune its alarm rule. Appends to ``notices``."""
    cases = _enough(counts, recipe.search.max_tuning_windows, recipe.seed)
    if len(cases) < sum(bool(ictal + other) for _, ictal, other in counts):
        notices.append(
            "The alarm rule was tuned on training recordings drawn at random until they held "
            f"{recipe.search.max_tuning_windows:,} windows."
        )
    if not models[0][1]:
        notices.append(
            "Where there were too few training windows to hold any out, the alarm rule was tuned "
            "on the windows that the classifier was fitted on."
        )
    training = replace(training, part=replace(training.part, cases=cases))
    scored = []
    for number, tables in groupby(training.windows(), key=lambda item: item[0]):
        case, blocks = cases[number], []
        for _, table in tables:
            fold = folds.of(case, table.end_s) % recipe.search.calibration_folds
            blocks.append([table.start_s, table.end_s, *(_margins(m, table, fold) for m in models)])
        rows = np.hstack(blocks)
        rows[2:] = [Memory(recipe)(rows[1], margins) for margins in rows[2:]]
        ictal = is_ictal(rows[0], rows[1], case.seizures or ())
        scored.append(_Scored(case, rows[0], rows[1], ictal, rows[2:]))
    ictal = np.concatenate([each.ictal for each in scored])
    heads = []
    for number, (model, _) in enumerate(models):
        training.progress(1, "Tuning the alarm rule")
        calibration = Calibration.fit(np.concatenate([s.margins[number] for s in scored]), ictal)
        recordings = [_predictions(s, calibration(s.margins[number]), training) for s in scored]
        alarm = _supported(recipe, recordings, notices)
        rule = tune_rule(recordings, **alarm.model_dump())
        if points := thresholds(recordings, rule):
            if alarm.threshold is None and alarm.false_alarms_per_day is None:
                rule = rule.model_copy(update={"threshold": points[DEFAULT_OPERATING_POINT]})
            points = around(rule.threshold, points)
        heads.append(Head(replace(model, calibration=calibration), rule, points))
    return heads


def _supported(
    recipe: Recipe, recordings: Sequence[RecordingPredictions], notices: list[str]
) -> AlarmTuning:
    """The alarm's settings, less a wanted rate that the recordings are too short to show."""
    wanted = recipe.alarm.false_alarms_per_day
    if wanted is None or free_hours(recordings) >= hours_needed(wanted):
        return recipe.alarm
    notices.append(
        f"The threshold was tuned as usual, not for {wanted:g} false alarms a day. That takes "
        f"{hours_needed(wanted):,.1f} hours of whole training recordings away from seizures, "
        "within the limit on windows for tuning the alarm, and there were fewer."
    )
    return recipe.alarm.model_copy(update={"false_alarms_per_day": None})


def _margins(models: Models, table: FeatureTable, fold: NDArray[np.intp]) -> NDArray[np.float64]:
    """A fold that holds all of one class has no model of its own, and gets the whole one."""
    whole, inner = models
    values, margins = values_of(table, whole.columns), np.empty(len(table))
    for number in np.unique(fold):
        margins[fold == number] = inner.get(int(number), whole).margin(values[fold == number])
    return margins


def _enough(counts: Counts, most: int, seed: int) -> tuple[Case, ...]:
    """Whole recordings, with and without seizures in turn, until they hold ``most`` windows."""
    order = np.random.default_rng(seed).permutation(len(counts))
    with_seizures = [n for n in order if counts[n][1]]
    without = [n for n in order if counts[n][2] and not counts[n][1]]
    taken, windows = [], np.zeros(2, dtype=int)
    for number in chain.from_iterable(zip_longest(with_seizures, without)):
        if number is not None and (windows.sum() < most or not windows.all()):
            taken.append(number)
            windows += counts[number][1:]
    return tuple(counts[number][0] for number in sorted(taken))


def _predictions(
    scored: _Scored, score: NDArray[np.float64], training: Training
) -> RecordingPredictions:
    case = scored.case
    return RecordingPredictions(
        key=case.key,
        name=case.name,
        patient=case.patient,
        person=case.person,
        study=case.study,
        stretches=training.signals.stretches(case),
        seizures=case.seizures or (),
        start_s=scored.start_s,
        end_s=scored.end_s,
        ictal=scored.ictal,
        score=score,
        complete=training.part.lot is None,
    )
