"""The demonstration's jobs. Each does an ordinary job's work, and queues the next as it ends."""

from ictalab.detections.services import start_batch
from ictalab.experiments.execution import remove_results
from ictalab.experiments.models import Run
from ictalab.experiments.tasks import run_experiment
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import job_kind
from ictalab.jobs.models import Job
from ictalab.registry.tasks import fit, remove_file
from ictalab.registry.versions import register_run
from ictalab.studies.access import ready_recordings


@job_kind("demo.run", clean_up=remove_results)
def run_then_register(context: JobContext, run_id: str) -> None:
    def register() -> None:
        version = register_run(
            user=context.job.created_by,
            run=Run.objects.get(pk=run_id),
            name="Example model",
            purpose="For trying detection and review on the synthetic demonstration.",
        )
        Job.objects.filter(pk=str(version.job_id)).update(kind="demo.fit")

    run_experiment(context, run_id, then=register)


@job_kind("demo.fit", clean_up=remove_file)
def fit_then_detect(context: JobContext, version_id: str, purpose: str) -> None:
    def detect() -> None:
        run = Run.objects.get(model_versions__pk=version_id)
        version = run.model_versions.get(pk=version_id)
        start_batch(
            user=context.job.created_by,
            study=run.study,
            model=version.model,
            selector=str(version.number),
            recordings=list(ready_recordings(run.study).filter(is_labelled=False)),
        )

    fit(context, version_id, purpose, then=detect)
