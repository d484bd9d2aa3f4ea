import hashlib
import io
from importlib import import_module
from importlib.metadata import version
from unittest import mock

import numpy as np
import pytest
from django.apps import apps

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import prepare
from ictal.synthetic import write_study
from ictalab import storage
from ictalab.experiments import results, services
from ictalab.experiments.models import Run, Snapshot, Sweep
from ictalab.featuresets.models import Extraction
from ictalab.jobs import services as jobs
from ictalab.jobs.models import Job
from ictalab.studies.access import cases_of, ready_recordings
from ictalab.studies.duplicates import fingerprint_stored
from ictalab.studies.models import Recording, Seizure
from ictalab.studies.recordings import delete_recording
from ictalab.studies.services import delete_study
from tests.support.cases import write_case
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
    assert set(run.job.parts.values_list("kind", flat=True)) == {"experiments.fold"}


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


def test_another_study_can_be_held_out(study, team, finish, researcher, tmp_path):
    write_study(tmp_path / "site", patients=1, recordings=1, duration_s=40, seed=7)
    other = study_from(tmp_path / "site", team, "Other site")
    spec = quick(protocol={"kind": "holdout", "holdout": ["Other site"]})
    run = finish(spec, recordings=[*ready_recordings(study), *ready_recordings(other)])
    assert list(results.dashboard_of(run)["summary"]["patients"]) == ["Other site/synthetic01"]
    assert not run.optimistic
    team.studies.filter(pk=study.pk).update(is_synthetic=False)
    assert "are of a synthetic study" in researcher.get(run.get_absolute_url()).text


@pytest.mark.parametrize("is_fingerprinted", [True, False])
def test_a_site_is_left_out_with_the_person_whose_recording_it_shares(
    study, team, finish, researcher, tmp_path, synthetic_folder, is_fingerprinted
):
    original = next(c for c in load_cases(synthetic_folder).cases if c.patient == "synthetic02")
    signal = original.open().channels(range(18))
    part = 0.5 * signal.read(0, 77, 77 + 20 * 256)[::-1]
    north = tmp_path / "north"
    write_study(north, patients=1, recordings=1, duration_s=30, seed=7)
    write_case(north, "x", 0, part, (), labels=signal.names[::-1])
    (north / "x/x_0_events.tsv").write_text("onset\tduration\teventType\n12\t8\tsz\n")
    both = [*ready_recordings(study), *ready_recordings(study_from(north, team, "North"))]
    for recording in both:
        fingerprint_stored(recording)
        recording.is_fingerprinted = is_fingerprinted
    Recording.objects.update(is_fingerprinted=is_fingerprinted)
    spec = quick(protocol="leave-site-out")
    asked = {"spec": spec.model_dump(mode="json"), "recordings": [one.pk for one in both]}
    check = researcher.post(f"/api/v1/studies/{study.pk}/runs/check", asked, "application/json")
    run = finish(spec, recordings=both)

    named, *others = (notice for notice in run.notices if "shares samples with" in notice)
    assert others == []
    assert all(name in named for name in ("North/x/x_0.edf", original.name))
    assert (named in check.json()["notices"]) == is_fingerprinted
    patients = {entry["key"]: entry["patient"] for entry in run.snapshot.entries}
    folds = {fold.name: fold for fold in results.evaluation_of(run).folds}
    assert {patients[key] for key in folds["North"].train_keys} == {"synthetic01", "synthetic03"}
    assert {patients[key] for key in folds[study.name].train_keys} == {"North/synthetic01"}
    page = researcher.get(run.get_absolute_url()).text
    assert all(words in page for words in ("Each site", "at a site that it never saw"))


def test_runs_of_the_first_release_are_marked_where_they_leaked(study, finish, researcher):
    mark_leaks = import_module("ictalab.experiments.migrations.0002_honest_figures").mark_leaks
    shared = finish(quick(protocol={"kind": "chronological", "models": "one-for-all"}))
    own, people = finish(quick(protocol="chronological")), finish()
    held = finish(quick(protocol={"kind": "holdout", "holdout": ["synthetic01"]}))
    Run.objects.update(optimistic="")
    mark_leaks(apps, None)
    assert list(Run.objects.exclude(optimistic="")) == [shared]

    # As if the last patient's file had been the first one's again.
    entries = held.snapshot.entries
    entries[-1]["content_key"] = entries[0]["content_key"]
    Snapshot.objects.update(entries=entries)
    mark_leaks(apps, None)
    assert list(Run.objects.filter(optimistic="")) == [held, own]
    assert entries[0]["name"] in Run.objects.get(pk=people.pk).optimistic

    as_format_1, evaluation = io.BytesIO(), results.evaluation_of(held)
    with mock.patch("ictal.predictions._VERSION", 1):
        evaluation.save(as_format_1)
    storage.store.delete_prefix(held.object_prefix)
    storage.put(f"{held.object_prefix}/evaluation.zip", as_format_1.getvalue())
    results._load.cache_clear()
    assert 'id="optimistic"' in researcher.get(held.get_absolute_url()).text
    assert list(Run.objects.filter(optimistic="")) == [own]


def test_a_run_names_recordings_whose_review_is_open(study, finish, researcher):
    before = finish()
    Recording.objects.filter(pk=ready_recordings(study)[0].pk).update(is_labelled=False)
    assert "since been reopened" in researcher.get(before.get_absolute_url()).text
    assert sum("Partly labelled" in notice for notice in finish().notices) == 1
    Recording.objects.update(is_labelled=False)
    with pytest.raises(InputError, match="Mark as fully reviewed"):
        finish()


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
