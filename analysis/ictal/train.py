"""Fit one detector on all the given recordings."""

from collections.abc import Iterable
from dataclasses import replace

from ictal.cases import Case
from ictal.classify import Model
from ictal.datasets.duplicates import mark_duplicates
from ictal.detector import Fit, TableProvider
from ictal.detector.fitting import fit_detector
from ictal.detector.signals import Signals
from ictal.experiment import ExperimentSpec
from ictal.experiment.preparation import check_classes, resolve
from ictal.methods import METHODS
from ictal.progress import Progress, portion, silent
from ictal.protocols import Grouping, Part

__all__ = ["train"]


def train(
    cases: Iterable[Case],
    spec: ExperimentSpec,
    *,
    tables: TableProvider | None = None,
    prior: Model | None = None,
    progress: Progress = silent,
) -> Fit:
    """Fit a detector as each fold of :func:`ictal.evaluate.evaluate` does. No protocol applies.

    Parameters
    ----------
    prior : A model on the same unscaled columns, with which the new one is averaged.

    Returns
    -------
    The ``detector``, with counts, chosen settings and notices.
    """
    spec, headers, notices = resolve(spec, mark_duplicates(cases))
    method, part = METHODS[spec.method], Part(tuple(header.case for header in headers))
    check_classes(spec, headers, [part.cases])
    grouping: Grouping = "person" if len({case.person for case in part.cases}) > 1 else "recording"
    loaded = 0.7 * method.uses_tables
    with Signals(spec.features, tables, method.encoder.open) as signals:
        if method.uses_tables:
            signals.load(part.cases, portion(progress, 0, loaded))
        fit = fit_detector(
            method, spec, part, grouping, signals, portion(progress, loaded, 1), prior
        )
    return replace(fit, notices=(*notices, *fit.notices))
