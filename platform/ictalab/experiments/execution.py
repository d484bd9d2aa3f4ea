"""The steps that every job on a run's data shares: before it trains, and once it has a result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version

from ictal import features
from ictal.cases import Case
from ictal.datasets.duplicates import mark_duplicates
from ictal.detector import TableProvider
from ictal.experiment import needed_features, prepare
from ictal.predictions import Evaluation
from ictal.progress import Progress, portion
from ictalab.experiments import results
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import label_notices, restore
from ictalab.featuresets import cache
from ictalab.jobs.context import JobContext
from ictalab.storage import store
from ictalab.studies.duplicates import fingerprints_of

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
FEATURES_UNTIL = 0.4


def ready_to_train(context: JobContext, run: Run) -> tuple[list[Case], TableProvider, Progress]:
    """The run's cases and their cached features. Missing features split the job first."""
    recordings, cases = restore(run.snapshot)
    known = fingerprints_of(recordings.values())
    cases = list(mark_duplicates(cases, known, portion(context.progress, 0, 0)))
    prepared = prepare(run.spec, cases)
    if settings := needed_features(prepared.spec):
        needs = [cache.Need(recordings[case.key], settings, case.focus) for case in prepared.cases]
        cache.ensure_features(context, needs, until=FEATURES_UNTIL)
    progress = portion(context.progress, FEATURES_UNTIL if settings else 0, 0.95)
    return cases, cache.table_provider(recordings.values()), progress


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
