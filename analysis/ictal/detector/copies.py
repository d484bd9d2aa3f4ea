"""Altered copies of the training windows, as further examples."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ictal.detector.signals import Signal
from ictal.detector.training import Sample, Training
from ictal.examples import Examples
from ictal.features import FeatureTable
from ictal.protocols.splits import tickets


class Copy(NamedTuple):
    """``rows`` gives the encoder's rows for a recording's windows once they are altered.

    The shares say how many of each class get such a copy. A copy keeps its window's class.
    """

    rows: Callable[[Signal], Iterable[FeatureTable]]
    ictal_share: float = 1.0
    other_share: float = 1.0


def with_copies(
    examples: Examples, sample: Sample, copies: Sequence[Copy], training: Training
) -> Examples:
    """Add copies of the sample's own windows alone, each in its window's inner fold."""
    if not copies:
        return examples
    values, origins = [examples.values], [np.arange(len(examples))]
    for case, rows in sample.by_case():
        for number, copy in enumerate(copies):
            share = np.where(sample.ictal[rows], copy.ictal_share, copy.other_share)
            drawn = tickets(case, sample.end_s[rows], f"copy {number}", training.seed) < share
            wanted = rows.start + np.flatnonzero(drawn)
            for table in copy.rows(training.signals.of(case)) if len(wanted) else ():
                training.progress(1, "Making altered copies of the training windows")
                _, ours, theirs = np.intersect1d(sample.end_s[wanted], table.end_s, True, True)
                values.append(table.values[theirs])
                origins.append(wanted[ours])
    origin = np.concatenate(origins)
    ictal, fold = examples.ictal[origin], examples.fold[origin]
    return replace(examples, values=np.concatenate(values), ictal=ictal, fold=fold)
