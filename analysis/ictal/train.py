"""Fit one detector on all the given recordings."""

from collections.abc import Iterable
from dataclasses import replace

from ictal.cases import Case
from ictal.classify import Model
from ictal.detector import Fit, TableProvider
from ictal.detector.fitting import fit_detector
from ictal.experiment import ExperimentSpec
from ictal.experiment.features import compute_features, shared_cache, signals_for, with_duplicates
from ictal.experiment.preparation import check_classes, resolve
from ictal.features.cache import Cache
from ictal.methods import METHODS
from ictal.progress import Progress, silent
from ictal.protocols import Grouping, Part

__all__ = ["train"]


def train(
    cases: Iterable[Case],
    spec: ExperimentSpec,
    *,
    tables: TableProvider | None = None,
    cache: Cache | None = None,
    workers: int = 1,
    prior: Model | None = None,
    progress: Progress = silent,
) -> Fit:
    """Fit a detector as each fold of :func:`ictal.evaluate.evaluate` does. No protocol applies.

    Parameters
    ----------
    cache, workers : As :func:`ictal.evaluate.evaluate` takes them.
    prior : A model on the same unscaled columns, with which the new one is averaged.

    Returns
    -------
    The ``detector``, with counts, chosen settings and notices.
    """
    spec, headers, notices = resolve(spec, with_duplicates(cases, cache, workers))
    method, part = METHODS[spec.method], Part(tuple(header.case for header in headers))
    check_classes(spec, headers, [part.cases])
    grouping: Grouping = "person" if len({case.person for case in part.cases}) > 1 else "recording"
    with shared_cache(cache, workers) as cache, signals_for(spec, tables, cache) as signals:
        progress = compute_features(
            signals, spec, part.cases, part.cases, workers=workers, progress=progress
        )
        fit = fit_detector(method, spec, part, grouping, signals, progress, prior)
    return replace(fit, notices=(*notices, *fit.notices))
