import hashlib
from importlib.metadata import version

import numpy as np
import pytest

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import prepare
from ictal.synthetic import write_study
from ictalab.experiments import results, services
from ictalab.experiments.models import Run, Snapshot, Sweep
from ictalab.featuresets.models import Extraction
from ictalab.jobs import services as jobs
from ictalab.jobs.models import Job
from ictalab.studies.access import cases_of, ready_recordings
from ictalab.studies.models import Recording, Seizure
from ictalab.studies.recordings import delete_recording
from ictalab.studies.services import delete_study
from tests.support.experiments import quick
from tests.support.studies import study_from


def test_a_run_gives_the_librarys_scores_and_records_what_it_used(finish, synthetic_folder):
    run, cases = finish(), load_cases(synthetic_folder).cases
    stored = results.evaluation_of(run).predictions
    for ours, direct in zip(stored, evaluate(cases, quick()).predictions, strict=True):
        np.testing.assert_array_equal(ours.score, direct.score)
    files = {hashlib.sha256(f.read_bytes()).hexdigest() for f in synthetic_folder.glob("*/*.edf")}
    assert {entry["checksum"] for entry in run.snapshot.entries} == files
    marks = [tuple(map(tuple, entry["seizures"])) for entry in run.snapshot.entries]
    assert sorted(marks) == sorted(case.seizures for case in cases)
    assert run.versions["scikit-learn"] == version("scikit-learn")
    assert run.spec == quick()
    assert set(run.job.parts.values_list("kind", flat=True)) == {"featuresets.extract"}


def test_a_repeat_keeps_the_old_labels_and_a_new_run_takes_the_new(finish, run_jobs):
    first = finish()
    Seizure.objects.update(start_s=6)
    repeat, fresh = services.repeat_run(user=None, run=first), finish()
    repeat.refresh_from_db()
    assert repeat.repeats_exactly is True
    assert fresh.predictions_digest != first.predictions_digest
    assert fresh.snapshot.fingerprint != first.snapshot.fingerprint


def test_a_sweeps_runs_share_their_features(study, run_jobs):
    grid = {"features.length_s": [2, 4, 4.0], "classifier": ["lda", "tree"]}
    sweep = services.start_sweep(user=None, study=study, spec=quick(), grid=grid)
    run_jobs()
    runs = list(sweep.runs.order_by("number"))
    assert {(run.spec.features.length_s, run.spec.classifier.kind) for run in runs} == {
        (length_s, kind) for length_s in (2, 4) for kind in ("lda", "tree")
    }
    assert [run.job.succeeded for run in runs] == [True] * 4
    assert runs[-1].name == "L 4 s; Decision tree"
    assert (Extraction.objects.count(), Snapshot.objects.count()) == (2 * 6, 1)


def test_a_sweep_that_cannot_run_in_full_queues_nothing(study):
    before = Job.objects.count()
    for grid, message in [
        ({"features.bands": ["theta", "70-200"]}, "With Bands 70-200.*Nyquist"),
        ({"features.length_s": [2, 0]}, "With features.length_s = 0"),
        ({"classifier": ["svm", "lda"], "classifier.cost": [1]}, "does not exist in every run"),
        ({"seed.x": [1]}, "does not exist"),
        ({"method": ["none"]}, "no method 'none'"),
        ({"seed": []}, "at least one value"),
        ({"seed": list(range(501))}, "501 combinations"),
    ]:
        with pytest.raises(InputError, match=message):
            services.start_sweep(user=None, study=study, spec=quick(), grid=grid)
    assert Job.objects.count() == before
    assert not any(model.objects.exists() for model in (Run, Sweep, Snapshot))


def test_a_stopped_sweep_leaves_no_results_and_a_run_of_it_can_be_retried(
    study, run_jobs, folder_store
):
    sweep = services.start_sweep(user=None, study=study, spec=quick(), grid={"seed": [1, 2]})
    services.stop_sweep(user=None, sweep=sweep)
    run_jobs()
    assert [(run.job.state, run.figures) for run in sweep.runs.all()] == [("cancelled", None)] * 2
    assert not list(folder_store.keys(f"{study.object_prefix}/runs"))
    jobs.retry(user=None, job=sweep.runs.first().job)
    run_jobs()
    assert [run.job.succeeded for run in sweep.runs.all()] == [True, False]
    services.delete_sweep(user=None, sweep=sweep)
    assert not any(model.objects.exists() for model in (Run, Sweep, Snapshot))


def test_another_study_can_be_held_out_unless_it_shares_a_recording(
    study, team, finish, researcher, tmp_path, synthetic_folder
):
    write_study(tmp_path / "site", patients=1, recordings=1, duration_s=40, seed=7)
    other = study_from(tmp_path / "site", team, "Other site")
    spec = quick(protocol={"kind": "holdout", "holdout": ["Other site"]})
    run = finish(spec, recordings=[*ready_recordings(study), *ready_recordings(other)])
    assert list(results.dashboard_of(run)["summary"]["patients"]) == ["Other site/synthetic01"]
    assert not run.optimistic
    team.studies.filter(pk=study.pk).update(is_synthetic=False)
    assert "are of a synthetic study" in researcher.get(run.get_absolute_url()).text

    copy = study_from(synthetic_folder, team, "Copy")
    with pytest.raises(InputError, match="trained and tested on at once"):
        finish(recordings=[*ready_recordings(study), *ready_recordings(copy)])
    Recording.objects.filter(patient__study=copy).update(content_key="in another unit")
    with pytest.raises(InputError, match="trained and tested on at once"):
        finish(recordings=[*ready_recordings(study), *ready_recordings(copy)])


def test_deleting_a_recording_keeps_the_figures_but_not_its_features(
    study, finish, researcher, folder_store, run_jobs, django_capture_on_commit_callbacks
):
    run = finish()
    assert list(folder_store.keys(run.views_prefix))
    waiting = services.repeat_run(user=None, run=run)
    with django_capture_on_commit_callbacks(execute=True):
        delete_recording(user=None, recording=ready_recordings(study)[0])
    assert not list(folder_store.keys(run.views_prefix))
    assert "erased" in researcher.get(f"/runs/{run.pk}/method/").text
    assert researcher.get(f"/api/v1/runs/{run.pk}/summary").json()["recordings"] == 6
    with pytest.raises(InputError, match="has been deleted"):
        services.repeat_run(user=None, run=run)
    run_jobs()
    assert "has been deleted" in Job.objects.get(pk=waiting.job_id).error


def test_deleting_a_run_or_its_study_leaves_nothing(
    study, finish, folder_store, django_capture_on_commit_callbacks
):
    first, second = finish(), finish()
    prefixes = first.object_prefix, second.object_prefix
    with django_capture_on_commit_callbacks(execute=True):
        services.delete_run(user=None, run=first)
    assert [bool(list(folder_store.keys(prefix))) for prefix in prefixes] == [False, True]
    with django_capture_on_commit_callbacks(execute=True):
        delete_study(user=None, study=study)
    assert not list(folder_store.keys(prefixes[1]))
    assert not any(model.objects.exists() for model in (Run, Snapshot, Job))


def test_a_missing_dashboard_is_worked_out_again(team, any_store, finish):
    run = finish()
    before = results.dashboard_of(run)
    (key,) = (key for key in any_store.keys(run.object_prefix) if "dashboard" in key)
    any_store.delete(key)
    assert results.dashboard_of(run) == before


def test_checking_and_queuing_read_no_file_and_agree_with_the_headers(study, monkeypatch):
    spec = quick(method="whole-brain", features={})
    from_files = prepare(spec, cases_of(ready_recordings(study)))
    monkeypatch.delattr("ictalab.storage.StoredObject.read")
    run = services.start_run(user=None, study=study, spec=spec)
    for each in (run, services.repeat_run(user=None, run=run)):
        assert (each.spec_as_run, tuple(each.notices)) == (from_files.spec, from_files.notices)
