"""A study of many recordings and runs, made by copying the rows of a few real ones."""

import copy
import random
import tempfile
import uuid
from pathlib import Path

from django.db import connection

from ictal.synthetic import write_study
from tests.support.experiments import quick
from tests.support.studies import study_from

RECORDINGS_PER_PATIENT = 20


def small_study(team, user, run_jobs):
    """Six synthetic recordings and one finished run."""
    from ictalab.experiments.services import start_run

    with tempfile.TemporaryDirectory() as folder:
        write_study(folder, patients=3, recordings=2, duration_s=40)
        study = study_from(Path(folder), team)
    start_run(user=user, study=study, spec=quick())
    run_jobs()
    assert study.runs.get().job.succeeded
    return study


def grow(study, size):
    """Bring the study to ``size`` recordings, each with a seizure, and ``size`` finished runs, each
    with its job. The copies have no objects. One recording in ten lacks some channels."""
    from ictalab.experiments.models import Run
    from ictalab.jobs.models import Job
    from ictalab.studies.models import Patient, Recording, Seizure

    chance = random.Random(size)
    recordings = Recording.objects.filter(patient__study=study)
    recording, run = recordings.earliest("created_at"), study.runs.earliest("number")
    seizure, patient = recording.seizures.first(), None
    rows = {model: [] for model in (Patient, Recording, Seizure, Job, Run)}

    def add(row, **changes):
        row = copy.copy(row)
        row.pk, row._state = uuid.uuid4(), type(row._state)()
        for name, value in changes.items():
            setattr(row, name, value)
        rows[type(row)].append(row)
        return row

    for number in range(recordings.count(), size):
        if patient is None or number % RECORDINGS_PER_PATIENT == 0:
            patient = add(recording.patient, code=f"copy{number:05}")
        signals = recording.signals[: -3 if number % 10 == 0 else None]
        made = add(recording, patient=patient, name=f"copy{number:05}.edf", signals=signals)
        add(seizure, recording=made)
    for number in range(study.runs.count(), size):
        figures = run.figures | {"window": run.figures["window"] | {"auc": chance.random()}}
        add(run, job=add(run.job), number=number + 1, figures=figures)
    for model, made in rows.items():
        model.objects.bulk_create(made, batch_size=500)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE" if connection.in_atomic_block else "VACUUM ANALYZE")


def list_pages(study):
    at = study.get_absolute_url()
    return {
        "studies": "/studies/",
        "recordings": at,
        "patients": f"{at}patients/",
        "labels": f"{at}labels/",
        "leaderboard": f"{at}experiments/",
        "leaderboard by AUC": f"{at}experiments/?sort=window.auc",
        "queue": "/jobs/",
        "API: recordings": f"/api/v1{at}recordings",
        "API: runs": f"/api/v1{at}runs",
        "API: jobs": "/api/v1/jobs",
    }
