"""The steps that every job on a run's data shares: before it trains, and once it has a result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version

from ictal import features
from ictal.cases import Case
from ictal.detector import TableProvider
from ictal.predictions import Evaluation
from ictal.progress import Progress, portion
from ictalab.experiments import results
from ictalab.experiments.models import Run
from ictalab.experiments.pieces import FEATURES_UNTIL, PlannedRun
from ictalab.experiments.snapshots import label_notices, restore
from ictalab.featuresets import cache
from ictalab.featuresets.measures import TeamCache
from ictalab.jobs.context import JobContext
from ictalab.storage import store

LIBRARIES = (
    "ictalab",
    "numpy",
    "scipy",
    "numba",
    "PyWavelets",
    "scikit-learn",
    "imbalanced-learn",
    "timescoring",
)


def ready_to_train(context: JobContext, run: Run) -> tuple[list[Case], TableProvider, Progress]:
    """The run's cases and their cached tables. Missing features split the job first."""
    planned = PlannedRun.of(run, portion(context.progress, 0, 0))
    planned.ensure_features(context, planned.cases)
    progress = portion(context.progress, min(context.job.progress, FEATURES_UNTIL), 0.95)
    return list(planned.cases), cache.table_provider(planned.recordings.values()), progress


def cache_of(run: Run) -> TeamCache:
    """Holds what :func:`ready_to_train` has had measured for a method that takes no tables."""
    return TeamCache(run.study.team_id, run.snapshot.recordings.all())


@contextmanager
def finishing_run(context: JobContext, run: Run, evaluation: Evaluation) -> Iterator[None]:
    """Store the results. The block runs in the transaction that finishes the job."""
    context.progress(0.95, "Working out the figures")
    evaluation = replace(evaluation, notices=(*evaluation.notices, *label_notices(run.snapshot)))
    summary = results.store_results(run, evaluation)["summary"]
    with context.finishing():
        restore(run.snapshot)  # A recording deleted meanwhile must not live on in the views.
        Run.objects.filter(pk=run.pk).update(
            resolved_spec=evaluation.spec,
            notices=evaluation.notices,
            optimistic=evaluation.optimistic or "",
            versions=_versions(),
            figures={group: summary[group] for group in ("window", "event", "latency_s")}
            | {"honest_auc": summary["honest"] and summary["honest"]["window"]["auc"]},
            predictions_digest=results.digest(evaluation),
            has_views=bool(evaluation.views),
        )
        yield


def remove_results(run_id: str) -> None:
    for run in Run.objects.filter(pk=run_id):
        store.delete_prefix(run.object_prefix)


def _versions() -> dict[str, str]:
    return {
        "Python": sys.version.split()[0],
        "feature code": str(features.VERSION),
        **{name: version(name) for name in LIBRARIES},
    }
