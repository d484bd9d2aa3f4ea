"""Run an experiment: fit a detector for each fold, and score what it never saw."""

from collections.abc import Iterable
from contextlib import closing

from threadpoolctl import threadpool_limits

from ictal.cases import Case
from ictal.detector import TableProvider
from ictal.detector.parallel import in_parallel
from ictal.experiment import ExperimentSpec, prepare
from ictal.experiment.features import compute_features, shared_cache, signals_for, with_duplicates
from ictal.experiment.folds import predictions_of as predictions_of
from ictal.experiment.running import Experiment
from ictal.features.cache import Cache
from ictal.predictions import Evaluation
from ictal.progress import Progress, portion, silent

__all__ = ["evaluate"]


def evaluate(
    cases: Iterable[Case],
    spec: ExperimentSpec,
    *,
    tables: TableProvider | None = None,
    cache: Cache | None = None,
    workers: int = 1,
    progress: Progress = silent,
) -> Evaluation:
    """Measure a method under a protocol. The same cases and spec give the same predictions.

    Recordings that share samples are sought first, and stay on one side of every split.

    Parameters
    ----------
    tables : Serves feature tables. Otherwise they are computed.
    cache : Keeps what is computed from the signal for later experiments.
    workers : How many recordings, and then folds, are worked on at once.

    Raises
    ------
    InputError
        If the experiment cannot run on these cases.
    """
    cases = tuple(cases)
    if any(case.duplicates is None for case in cases):
        prepare(spec, cases)  # What cannot run is refused before any signal is read.
        cases = with_duplicates(cases, cache, workers, portion(progress, 0, 0.03))
        progress = portion(progress, 0.03, 1)
    experiment = Experiment.plan(spec, cases)
    spec, cases = experiment.prepared.spec, experiment.prepared.cases
    with (
        threadpool_limits(1),  # Sums that are split among threads depend on their number.
        shared_cache(cache, workers) as cache,
        signals_for(spec, tables, cache) as signals,
    ):
        progress = compute_features(
            signals, spec, cases, experiment.trained_on, workers=workers, progress=progress
        )
        folds = in_parallel(
            lambda number, report: experiment.run_fold(number, signals, report),
            range(len(experiment.splits)),
            workers=workers,
            progress=portion(progress, 0, 0.95),
            noun="Fold",
        )
        with closing(folds):
            return experiment.conclude(folds, signals, portion(progress, 0.95, 1))
