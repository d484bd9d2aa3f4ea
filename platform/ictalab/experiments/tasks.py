from ictal.evaluate import evaluate
from ictalab.experiments.execution import finishing_run, ready_to_train, remove_results
from ictalab.experiments.models import Run
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import job_kind


@job_kind("experiments.run", clean_up=remove_results)
def run_experiment(context: JobContext, run_id: str) -> None:
    run = Run.objects.select_related("study", "snapshot").get(pk=run_id)
    cases, tables, progress = ready_to_train(context, run)
    evaluation = evaluate(cases, run.spec, tables=tables, progress=progress)
    with finishing_run(context, run, evaluation):
        pass
