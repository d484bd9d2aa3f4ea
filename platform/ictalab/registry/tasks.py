from dataclasses import replace

from ictal.errors import InputError
from ictal.models import Figures, TrainedModel, adapt_model, evaluate_model, train_model
from ictal.progress import portion
from ictalab import storage
from ictalab.experiments import results
from ictalab.experiments.execution import cache_of, finishing_run, ready_to_train, remove_results
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import label_notices, restore
from ictalab.jobs.context import JobContext
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.kinds import job_kind
from ictalab.registry.access import open_version, require_usable
from ictalab.registry.adaptations import checked_lessons
from ictalab.registry.models import Validation, Version
from ictalab.registry.versions import facts_of
from ictalab.studies.models import Patient, Recording, Study


def remove_file(version_id: str, **_: str) -> None:
    for version in Version.objects.filter(pk=version_id, checksum=""):
        storage.store.delete_prefix(version.object_prefix)


@job_kind("registry.fit", clean_up=remove_file)
def fit(context: JobContext, version_id: str, purpose: str) -> None:
    version = Version.objects.select_related("model__team", "parent").get(pk=version_id)
    run = _run_of(version)
    cases, tables, progress = ready_to_train(context, run)
    model, notices = train_model(
        cases,
        run.spec,
        tables=tables,
        cache=cache_of(run),
        evaluation=results.evaluation_of(run),
        purpose=purpose,
        parent=version.parent.checksum if version.parent else None,
        synthetic=version.is_synthetic,
        progress=progress,
    )
    _store(version, model)
    with context.finishing():
        restore(_run_of(version).snapshot)  # What was deleted meanwhile must not live on in it.
        told = [*notices, *label_notices(run.snapshot)]
        Version.objects.filter(pk=version_id).update(notices=told, **facts_of(model))


@job_kind("registry.adapt", clean_up=remove_file)
def adapt(
    context: JobContext,
    version_id: str,
    purpose: str,
    patient_id: str | None = None,
    study_id: str | None = None,
) -> None:
    version = Version.objects.select_related("model__team").get(pk=version_id)
    parent = require_usable(version.model.team, version.parent_id)
    patient = Patient.objects.filter(pk=patient_id).first() if patient_id else None
    study = Study.objects.filter(pk=study_id).first() if study_id else None
    if (study := patient.study if patient else study) is None:
        subject = "patient" if patient_id else "study"
        raise InputError(f"The {subject} was deleted before the model was adapted.")
    lessons = checked_lessons(parent, study, patient)
    model, notices = adapt_model(
        open_version(parent),
        lessons.cases,
        accepted=lessons.accepted,
        rejected=lessons.rejected,
        purpose=purpose,
        synthetic=study.is_synthetic,
        progress=context.progress,
    )
    _store(version, model)
    with context.finishing():
        require_usable(version.model.team, parent.pk)
        used = [one.pk for one in lessons.recordings]
        if Recording.objects.filter(pk__in=used).count() < len(used):
            raise InputError("A recording was deleted while the model was adapted. Adapt it again.")
        whose = f"It was adapted to {patient or 'the patients'} of {study}."
        told = [whose, *notices, *lessons.notices]
        Version.objects.filter(pk=version_id).update(notices=told, **facts_of(model))


def _store(version: Version, model: TrainedModel) -> None:
    storage.put(version.object_key, model.content)
    if not Version.objects.filter(pk=version.pk).exists():
        erase_later(version.object_prefix)


def _run_of(version: Version) -> Run:
    if run := Run.objects.filter(model_versions=version).select_related("snapshot").first():
        return run
    raise InputError("Its run was deleted before the model was fitted. Register another run.")


@job_kind("registry.validate", clean_up=remove_results)
def validate(context: JobContext, run_id: str) -> None:
    validation = Validation.objects.select_related("run__study__team").get(run__pk=run_id)
    run = validation.run
    version = require_usable(run.study.team, validation.version_id)
    evaluation = evaluate_model(
        restore(run.snapshot)[1], open_version(version), progress=portion(context.progress, 0, 0.95)
    )
    tested = f"The model was {version} of {version.model.team} (file {version.checksum[:12]})."
    trained = ["It was trained on synthetic data."] if version.is_synthetic else []
    evaluation = replace(evaluation, notices=(tested, *trained, *evaluation.notices))
    summary = Figures.of(evaluation, synthetic=run.is_synthetic).model_dump(mode="json")
    with finishing_run(context, run, evaluation):
        require_usable(run.study.team, version.pk)
        Validation.objects.filter(pk=validation.pk).update(summary=summary)
