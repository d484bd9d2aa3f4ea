import sys
from importlib.metadata import version

from ictal import features
from ictal.evaluate import evaluate
from ictal.experiment import needed_features, prepare
from ictal.progress import portion
from ictalab.experiments import results
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import restore
from ictalab.featuresets import cache
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import job_kind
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
FEATURES_UNTIL = 0.4


def _remove_results(run_id: str) -> None:
    for run in Run.objects.filter(pk=run_id):
        store.delete_prefix(run.object_prefix)


@job_kind("experiments.run", clean_up=_remove_results)
def run_experiment(context: JobContext, run_id: str) -> None:
    run = Run.objects.select_related("study", "snapshot").get(pk=run_id)
    recordings, cases = restore(run.snapshot)
    prepared = prepare(run.spec, cases)
    if settings := needed_features(prepared.spec):
        needs = [cache.Need(recordings[case.key], settings, case.focus) for case in prepared.cases]
        cache.ensure_features(context, needs, until=FEATURES_UNTIL)
    evaluation = evaluate(
        cases,
        run.spec,
        tables=cache.table_provider(recordings.values()),
        progress=portion(context.progress, FEATURES_UNTIL if settings else 0, 0.95),
    )
    context.progress(0.95, "Working out the figures")
    summary = results.store_results(run, evaluation)["summary"]
    with context.finishing():
        restore(run.snapshot)  # A recording deleted meanwhile must not live on in the views.
        Run.objects.filter(pk=run_id).update(
            resolved_spec=evaluation.spec,
            notices=evaluation.notices,
            optimistic=evaluation.optimistic or "",
            versions=_versions(),
            figures={group: summary[group] for group in ("window", "event", "latency_s")}
            | {"honest_auc": summary["honest"] and summary["honest"]["window"]["auc"]},
            predictions_digest=results.digest(evaluation),
            has_views=bool(evaluation.views),
        )


def _versions() -> dict[str, str]:
    return {
        "Python": sys.version.split()[0],
        "feature code": str(features.VERSION),
        **{name: version(name) for name in LIBRARIES},
    }
