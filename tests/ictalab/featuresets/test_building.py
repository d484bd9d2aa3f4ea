"""Feature sets against the library's own extraction, and what their cache saves."""

import csv
import io

import numpy as np
import pyarrow.parquet
import pytest

from ictal.errors import InputError
from ictal.features import FeatureSettings, extract_recording
from ictal.read import open_recording
from ictalab.accounts.models import Team
from ictalab.featuresets import cache, planning, services
from ictalab.featuresets.export import export
from ictalab.featuresets.models import Extraction, FeatureSet
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.sample import Sample
from ictalab.jobs import runner
from ictalab.jobs import services as jobs
from ictalab.jobs.models import Job
from ictalab.studies.access import cases_of, ready_recordings
from ictalab.studies.models import Patient, Recording
from ictalab.studies.recordings import delete_recording, set_unit
from ictalab.studies.services import delete_study
from tests.support.studies import study_from, write_events, write_recording

SETTINGS = {"channels": ("FP1-F7", "C3-P3"), "bands": ("B08", "raw"), "features": ("SM1", "LL")}


def queue(study, recordings=None, recipe=None, **settings):
    return services.build_feature_set(
        user=None,
        study=study,
        name="",
        recordings=list(ready_recordings(study) if recordings is None else recordings),
        recipe=Recipe(features=FeatureSettings(**SETTINGS | settings), **recipe or {}),
    )


@pytest.fixture
def build(run_jobs):
    def built(*arguments, **keywords):
        queued = queue(*arguments, **keywords)
        run_jobs()
        feature_set = FeatureSet.objects.get(pk=queued.pk)
        assert feature_set.job.succeeded, feature_set.job.error
        return feature_set

    return built


def table_of(feature_set):
    return pyarrow.parquet.read_table(
        io.BytesIO(b"".join(export(feature_set, "parquet")))
    ).to_pandas()


def stretches_computed(feature_set):
    return feature_set.job.parts.count()


def test_a_table_built_in_stretches_equals_the_files_extracted_whole(
    team, any_store, synthetic_folder, build, monkeypatch
):
    monkeypatch.setattr(cache, "PART_SECONDS", 1e-9)
    study = study_from(synthetic_folder, team)
    recordings = ready_recordings(study)[:2]
    feature_set = build(study, recordings, features=("SM1", "DB1"), shift_s=8)
    assert stretches_computed(feature_set) > len(recordings)

    table = table_of(feature_set)
    for recording in recordings:
        rows = table[table["recording"] == recording.name]
        file = open_recording(synthetic_folder / recording.patient.code / recording.name)
        whole = extract_recording(file, feature_set.settings)
        assert set(rows["patient"]) == {recording.patient.code}
        np.testing.assert_array_equal(rows["end_s"], whole.end_s)
        np.testing.assert_allclose(rows[list(whole.columns)], whole.values, rtol=1e-6)
        ((onset, end),) = recording.seizure_intervals
        inside = np.minimum(rows["end_s"], end) - np.maximum(rows["start_s"], onset)
        assert list(rows["class"] == "ictal") == list(inside >= 2.5)


def test_the_estimate_gives_the_rows_and_columns_that_are_built(study, build):
    recipe = Recipe(features=FeatureSettings(**SETTINGS))
    before = planning.plan(list(ready_recordings(study)), recipe)
    assert (before.rows, before.columns, before.cached_share) == (6 * 36, 8, 0)
    assert table_of(build(study)).shape == (6 * 36, 6 + 8)
    after = planning.plan(list(ready_recordings(study)), recipe)
    assert (after.cached_share, after.seconds) == (1, 0)


def test_adding_a_recording_or_changing_a_label_computes_only_what_is_new(study, build):
    recordings = list(ready_recordings(study))
    first = build(study, recordings[:5])
    assert stretches_computed(first) == 5
    assert stretches_computed(build(study)) == 1

    recordings[0].seizures.update(start_s=0, end_s=40)
    relabelled = build(study)
    assert stretches_computed(relabelled) == 0
    assert relabelled.members.first().n_ictal == 36
    assert (table_of(first)["class"][:36] == "ictal").sum() == first.members.first().n_ictal < 36


def test_the_cache_is_shared_within_a_team_and_never_between_teams(study, synthetic_folder, build):
    build(study)
    assert stretches_computed(build(study_from(synthetic_folder, study.team, "Again"))) == 0
    other_team = Team.objects.create(name="Another hospital")
    assert stretches_computed(build(study_from(synthetic_folder, other_team))) == 6


def test_experiments_read_the_cached_features(study, build, monkeypatch):
    feature_set = build(study)
    monkeypatch.delattr(cache, "extract_stretch")
    recordings = ready_recordings(study)
    (table,) = cache.table_provider(recordings)(cases_of(recordings)[0], feature_set.settings)
    np.testing.assert_array_equal(table.values, table_of(feature_set).iloc[:36, 6:])


def test_phases_choose_the_rows(study, build):
    recording = ready_recordings(study)[0]
    recording.seizures.update(start_s=20, end_s=30)
    recipe = {"phases": ["ictal", "preictal"], "preictal_s": 6}
    table = table_of(build(study, ready_recordings(study)[:1], recipe, length_s=2, shift_s=2))
    assert list(table["start_s"]) == [14, 16, 18, 20, 22, 24, 26, 28]
    assert list(table["phase"]) == ["preictal"] * 3 + ["ictal"] * 5


def test_an_unlabelled_recording_is_not_called_seizure_free(study, build):
    recordings = ready_recordings(study)
    recordings.update(is_labelled=False)
    assert set(table_of(build(study, recordings[:1]))["class"]) == {"unlabelled"}


def test_the_focus_chooses_channels_and_gives_the_other_reference(study, build):
    with pytest.raises(InputError, match="No seizure focus is marked for synthetic01"):
        queue(study, recipe={"electrodes": "inside"})
    Patient.objects.update(focus=["FP1"])
    assert build(study, recipe={"electrodes": "outside"}).channels == ["C3-P3"]
    compared = build(study, features=("DB1",), references=("other",), bands=("raw",))
    values = table_of(compared)[list(compared.columns)].to_numpy()
    assert values.shape[1] == 2
    assert values.min() > 0
    np.testing.assert_allclose(values[:, 0], values[:, 1], rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bands": ("100-200",)}, "100-200.*Nyquist"),
        ({"channels": ("FT9-FT10",)}, "FT9"),
        ({"length_s": 3600}, "No window of 3600 s fits"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name_and_leaves_nothing(study, changes, message):
    with pytest.raises(InputError, match=message):
        queue(study, **changes)
    assert not FeatureSet.objects.exists()
    assert not Job.objects.exists()


def test_a_stopped_build_has_no_table_and_can_be_tried_again(study, run_jobs):
    feature_set = queue(study)
    jobs.cancel(user=None, job=feature_set.job)
    run_jobs()
    assert not Extraction.objects.exists()
    jobs.retry(user=None, job=feature_set.job)
    run_jobs()
    assert len(table_of(FeatureSet.objects.get())) == 6 * 36


def test_csv_holds_the_same_values_and_keeps_a_formula_as_text(study, build):
    Patient.objects.filter(code="synthetic01").update(code="=1+1")
    feature_set = build(study)
    header, *rows = csv.reader(b"".join(export(feature_set, "csv")).decode().splitlines())
    assert header[:6] == ["patient", "recording", "start_s", "end_s", "class", "phase"]
    assert {row[0] for row in rows} == {"'=1+1", "synthetic02", "synthetic03"}
    values = np.array([row[6:] for row in rows], dtype=np.float32)
    np.testing.assert_array_equal(values, table_of(feature_set).iloc[:, 6:])


def test_deleting_a_study_deletes_its_cached_features(
    study, build, settings, django_capture_on_commit_callbacks
):
    build(study)
    objects = settings.STORAGES["default"]["OPTIONS"]["location"]
    assert any(objects.rglob("*.parquet"))
    with django_capture_on_commit_callbacks(execute=True):
        delete_study(user=None, study=study)
    assert not [path for path in objects.rglob("*") if path.is_file()]


@pytest.fixture
def small_study(team, inbox):
    """Three short recordings, each with a seizure."""
    for seed in range(3):
        write_events(write_recording(inbox / f"p{seed}/night.edf", seed=seed), (4, 12))
    return study_from(inbox, team)


def queue_small(study, recordings=None):
    return queue(study, recordings, channels=("FP1-F7",), bands=("raw",))


def take(job):
    runner.execute(runner.claim(job.pk))


def parts_of(feature_set):
    parts = feature_set.job.parts.order_by("created_at")
    return list(parts.values_list("arguments__part_id", flat=True))


def test_builds_that_start_together_queue_each_stretch_once(small_study, run_jobs):
    first, second = queue_small(small_study), queue_small(small_study)
    take(first.job)
    take(second.job)
    assert (len(parts_of(first)), parts_of(second)) == (3, parts_of(first)[-1:])
    run_jobs()
    assert [len(table_of(one)) for one in FeatureSet.objects.all()] == [3 * 16] * 2


def test_a_build_takes_over_what_another_has_queued_and_not_done(small_study, run_jobs):
    first, second = queue_small(small_study), queue_small(small_study)
    for job in (first.job, second.job):
        take(job)
    take(second.job.parts.first())
    take(second.job)
    assert parts_of(second) == parts_of(first)[1::-1]
    jobs.cancel(user=None, job=first.job)
    run_jobs()
    assert len(table_of(FeatureSet.objects.get(pk=second.pk))) == 3 * 16


def test_a_unit_set_during_a_build_reaches_no_table_of_the_old_unit(
    small_study, people, client_of, run_jobs
):
    Recording.objects.update(unknown_units=["FP1-F7"])
    recording = ready_recordings(small_study)[0]
    feature_set, old_key = queue_small(small_study, [recording]), recording.content_key
    take(feature_set.job)
    set_unit(user=None, recording=recording, unit="mV", whole_study=False)
    run_jobs()
    assert not Extraction.objects.filter(content_key=old_key, parts__is_stored=True).exists()
    assert feature_set.members.get().extraction.content_key == recording.content_key

    set_unit(user=None, recording=recording, unit="V", whole_study=False)
    page = client_of(people.reader).get(feature_set.get_absolute_url())
    assert "unit of 1 recording has been changed" in page.text


def test_a_deleted_recording_does_not_live_on_in_the_explorers_sample(
    small_study, people, client_of, run_jobs, folder_store, django_capture_on_commit_callbacks
):
    feature_set = queue_small(small_study)
    run_jobs()
    assert list(folder_store.keys(feature_set.object_prefix))
    with django_capture_on_commit_callbacks(execute=True):
        delete_recording(user=None, recording=ready_recordings(small_study)[0])
    assert not list(folder_store.keys(feature_set.object_prefix))
    assert (
        "were erased" in client_of(people.reader).get(f"/features/{feature_set.pk}/explore/").text
    )


def test_a_recording_deleted_while_the_sample_is_drawn_is_not_kept_in_it(
    small_study, run_jobs, folder_store, monkeypatch
):
    def draw_then_delete(*arguments, draw=Sample.draw):
        size = draw(*arguments)
        delete_recording(user=None, recording=ready_recordings(small_study)[0])
        return size

    monkeypatch.setattr(Sample, "draw", draw_then_delete)
    feature_set = queue_small(small_study)
    run_jobs()
    assert "was deleted" in Job.objects.get(pk=feature_set.job_id).error
    assert not list(folder_store.keys(feature_set.object_prefix))


def test_names_are_kept_on_one_line_and_never_blank(small_study, people):
    recipe = Recipe(features=FeatureSettings(channels=("FP1-F7",), bands=("raw",)))
    given = {"user": people.researcher, "recipe": recipe}
    recordings = ready_recordings(small_study)
    built = services.build_feature_set(study=small_study, name=" ", recordings=recordings, **given)
    assert built.name == services.describe(recipe)
    saved = services.save_recipe(team=small_study.team, name=" My\nown ", shared=False, **given)
    assert saved.name == "My own"
