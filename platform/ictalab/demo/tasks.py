"""The demonstration goes on by itself, from its experiment to a model and then to detections."""

from ictalab.detections.services import start_batch
from ictalab.experiments.models import Run
from ictalab.jobs.kinds import follow_up
from ictalab.jobs.models import Job
from ictalab.jobs.services import follow_with
from ictalab.registry.models import Version
from ictalab.registry.versions import register_run
from ictalab.studies.access import ready_recordings


@follow_up("demo.register")
def register(job: Job) -> None:
    version = register_run(
        user=job.created_by,
        run=Run.objects.get(job=job),
        name="Example model",
        purpose="For trying detection and review on the synthetic demonstration.",
    )
    follow_with(Job.objects.get(pk=str(version.job_id)), "demo.detect")


@follow_up("demo.detect")
def detect(job: Job) -> None:
    version = Version.objects.get(job=job)
    study = Run.objects.get(model_versions=version).study
    start_batch(
        user=job.created_by,
        study=study,
        model=version.model,
        selector=str(version.number),
        recordings=list(ready_recordings(study).filter(is_labelled=False)),
    )
