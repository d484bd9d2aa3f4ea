"""Steps and reports that several methods have in common."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ictal.detector import Outcome
from ictal.features import CATALOGUE, parse_column
from ictal.figures.importance import column_shares, share_bars
from ictal.methods._descriptors import Descriptor
from ictal.predictions import Table, View

_MOST_FEATURES = 100


def column_over_time(outcome: Outcome, column: str) -> NDArray[np.float32]:
    """A column's value in each tested window of the example recording."""
    shown = outcome.shown
    signal = outcome.signals.of(outcome.cases[shown.key])
    tables = outcome.detector.encoder.rows(signal, outcome.recipe, padded=True)
    return np.concatenate([t.column(column)[np.isin(t.end_s, shown.end_s)] for t in tables])


def axis_title(column: str) -> str:
    """A catalogue feature's name with its unit, or with the transform that replaces the unit."""
    feature = CATALOGUE[parse_column(column).code]
    unit = column.split("|")[2].partition(":")[2] or feature.unit
    return f"{feature.name} ({unit})" if unit else feature.name


def kept_features(outcome: Outcome) -> View:
    """The columns that selection kept, those that most folds agree on first."""
    shares = defaultdict(list)
    for fold in outcome.folds:
        total = sum(fold.importances.values()) or 1
        for column, weight in fold.importances.items():
            shares[column].append(weight / total)
    ordered = sorted(shares, key=lambda column: (-len(shares[column]), -sum(shares[column])))
    rows = []
    for column in ordered[:_MOST_FEATURES]:
        channel, band, code, reference = parse_column(column)
        name = CATALOGUE[code].name + (f", against {reference}" if reference else "")
        share = round(100 * sum(shares[column]) / len(outcome.folds), 2)
        rows.append([name, column.split("|")[2], channel, band, len(shares[column]), share])
    cut = f" The first {len(rows)} of {len(ordered):,} are listed." * (len(rows) < len(ordered))
    return View(
        title="Features kept",
        help=f"Each of the {len(outcome.folds)} folds chose from its own training windows.{cut}",
        table=Table(["Feature", "Code", "Channel", "Band", "Folds", "Importance (%)"], rows),
    )


def cue_shares(title: str, outcome: Outcome, descriptors: Sequence[Descriptor]) -> View:
    """The importance of each kind of evidence, summed over its descriptors' columns."""
    cue_of = {(each.band, each.name): each.cue for each in descriptors}
    cues = dict.fromkeys(cue_of.values(), 0.0)
    for column, share in column_shares(outcome.folds).items():
        _, band, name, _ = parse_column(column)
        if cue := cue_of.get((band, name)):
            cues[cue] += share
    return View(
        title=title,
        help="Each kind of evidence's share of the importance, as the mean of the folds.",
        figure=share_bars(dict(sorted(cues.items(), key=lambda item: -item[1]))),
    )


def mirrored_past(newest: NDArray[np.int_], lags: NDArray[np.int_]) -> NDArray[np.int_]:
    """The position of each lag before each newest value, shaped (newest, lags).

    Where that would be negative, the values so far are mirrored: unlike zeros or a repeated
    edge, they have the level and spread of a real past.
    """
    newest = newest[:, np.newaxis]
    period = np.maximum(2 * newest, 1)
    folded = (newest - lags) % period
    return np.minimum(folded, period - folded)
