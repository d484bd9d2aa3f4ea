from typing import Any

from ictal.experiment import ExperimentSpec
from ictal.progress import portion
from ictalab.experiments import pieces
from ictalab.experiments.execution import finishing_run, remove_results
from ictalab.experiments.models import Run
from ictalab.jobs.context import JobContext
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.kinds import job_kind
from ictalab.storage import store
from ictalab.studies.models import Recording


def _planned(context: JobContext, run_id: str) -> pieces.PlannedRun:
    run, done = Run.objects.select_related("study", "snapshot").get(pk=run_id), context.job.progress
    return pieces.PlannedRun.of(run, portion(context.progress, done, done))


@job_kind("experiments.run", clean_up=remove_results)
def run_experiment(context: JobContext, run_id: str) -> None:
    planned = _planned(context, run_id)
    planned.ensure_folds(context)
    evaluation = planned.conclude(portion(context.progress, pieces.FOLDS_UNTIL, pieces.FOLDS_UNTIL))
    with finishing_run(context, planned.run, evaluation):
        erase_later(pieces.folds_prefix(planned.run))


@job_kind(pieces.MEASURE)
def measure(context: JobContext, recording_id: str, spec: dict[str, Any], names: list[str]) -> None:
    # If it was deleted while this waited, the job that asked for it says so.
    if recording := Recording.objects.filter(pk=recording_id).first():
        settings = ExperimentSpec.model_validate(spec)
        pieces.measure_recording(recording, settings, names, context.progress)


def _remove_fold(run_id: str, number: int) -> None:
    for run in Run.objects.filter(pk=run_id):
        store.delete_prefix(f"{pieces.folds_prefix(run)}/{number}")


@job_kind(pieces.FOLD, clean_up=_remove_fold)
def run_fold(context: JobContext, run_id: str, number: int) -> None:
    _planned(context, run_id).run_fold(number, context.progress)
