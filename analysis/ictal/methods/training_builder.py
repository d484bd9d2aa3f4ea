"""The Training Builder: 26 features in six bands, information gain, and an SVM."""

from collections.abc import Iterator

import numpy as np

from ictal.detector import Method, Outcome
from ictal.features import TRAINING_BUILDER, describe_column
from ictal.figures import theme
from ictal.methods._shared import axis_title, column_over_time, kept_features
from ictal.predictions import View
from ictal.protocols import PaperSplit


class TrainingBuilder(Method):
    name = "training-builder"
    title = "Training Builder"
    summary = (
        "26 features in six frequency bands, kept by information gain and classified by a support "
        "vector machine whose kernel is searched for."
    )
    citation = (
        "Zazzaro et al. (2019). EEG signal analysis for epileptic seizures detection by applying "
        "Data Mining techniques."
    )
    defaults = {
        "features": {"length_s": 5, "shift_s": 1, "features": TRAINING_BUILDER},
        "selection": {"kind": "information-gain"},
        "balance": {"kind": "undersampling"},
        "classifier": {"kind": "svm"},
    }
    paper = PaperSplit(
        "trained on some of one patient's recordings and tested on others",
        "per-patient",
        "recording",
        folds=4,
    )
    published = {"accuracy": 0.996}
    published_note = "Intracranial EEG of one patient of the Freiburg database, files held out."

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield kept_features(outcome)
        yield _trend(outcome)


def _trend(outcome: Outcome) -> View:
    shown = outcome.shown
    weights = next(fold.importances for fold in outcome.folds if fold.fold == shown.fold)
    column = max(weights, key=weights.__getitem__)
    values = column_over_time(outcome, column)
    called = shown.score >= shown.rule.threshold
    line = theme.extremes(values)
    traces = [{"x": shown.end_s[line], "y": values[line], "mode": "lines", "name": "Feature"}]
    for name, wrong, colour, symbol in (
        ("False positive", called & ~shown.ictal, theme.FALSE_ALARM, "circle"),
        ("False negative", ~called & shown.ictal, theme.MISSED, "x"),
    ):
        rows = np.flatnonzero(wrong)[theme.extremes(values[wrong])]
        marker = {"color": colour, "symbol": symbol, "size": 7}
        points = {"x": shown.end_s[rows], "y": values[rows], "mode": "markers", "marker": marker}
        traces.append(points | {"name": name})
    return View(
        title="The leading feature over time",
        help=f"{describe_column(column)}, in the test recording {shown.name}. Marked seizures are "
        "shaded, and misclassified windows are marked.",
        figure=theme.figure(
            traces,
            x="End of the window (s)",
            y=theme.escape(axis_title(column)),
            shapes=theme.seizure_bands(shown.seizures),
        ),
    )


METHOD = TrainingBuilder()
