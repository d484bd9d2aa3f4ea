"""A run's features and folds as parts of its job, and the cache that they share."""

from datetime import timedelta

import pytest
from django.utils import timezone

from ictal.experiment import ExperimentSpec
from ictal.methods import boosted as boosted_method
from ictalab.experiments import held_tables, services
from ictalab.experiments.pieces import FOLD
from ictalab.featuresets import cache
from ictalab.featuresets.eviction import trim_caches
from ictalab.featuresets.measures import TeamCache
from ictalab.featuresets.models import Extraction
from ictalab.jobs import runner
from ictalab.jobs.models import Job, State
from ictalab.jobs.scheduler import recover_jobs
from ictalab.registry.models import Version
from tests.support.cases import quick as quick_method
from tests.support.experiments import quick


def boosted(**classifier):
    settings = quick_method("boosted", protocol={"kind": "holdout", "holdout": ["synthetic03"]})
    settings["classifier"] = settings["classifier"] | classifier
    return ExperimentSpec.of(**settings)


def test_features_are_computed_once_and_again_only_after_the_cache_has_dropped_them(
    finish, settings
):
    def run(spec):
        done = finish(spec)
        assert done.job.parts.get().kind == FOLD
        return "Computing features, in 6 parts" in str(done.job.log), done.predictions_digest

    has_computed, first = run(boosted())
    assert has_computed
    trim_caches()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TeamCache, "writing", lambda *_: pytest.fail("Features were computed."))
        has_computed, second = run(boosted(trees=7))
    assert not has_computed
    assert second != first

    settings.QUEUE = settings.QUEUE.model_copy(update={"feature_cache_gb": 0})
    trim_caches()
    assert not Extraction.objects.exists()
    assert run(boosted()) == (True, first)


def test_a_model_is_trained_on_the_features_that_its_run_computed(
    finish, api, run_jobs, monkeypatch
):
    run = finish(boosted())
    api("POST", f"/runs/{run.pk}/register", {"name": "First"})
    run_jobs()  # The patient who was held out has no altered copies until now.
    monkeypatch.setattr(boosted_method, "describe", lambda *_, **__: 1 / 0)
    version = api("POST", f"/runs/{run.pk}/register", {"name": "Second"})
    run_jobs()
    assert Version.objects.get(pk=version["id"]).checksum


def test_a_worker_fetches_each_table_once_for_all_folds_if_it_has_room(finish, monkeypatch):
    fetched, read_part = [], cache.read_part
    monkeypatch.setattr(cache, "read_part", lambda part: fetched.append(part.pk) or read_part(part))
    with_room = finish()
    assert len(fetched) == len(set(fetched)) == 6
    monkeypatch.setattr(held_tables, "MEMORY_BYTES", 0)
    assert finish().predictions_digest == with_room.predictions_digest
    assert len(fetched) > 3 * 6


def test_a_lost_worker_costs_only_the_fold_that_it_held(study, finish, run_jobs):
    undisturbed = finish()
    run = services.start_run(user=None, study=study, spec=quick())
    runner.execute(runner.claim(run.job_id))
    lost = run.job.parts.get(kind=FOLD, arguments__number=1)
    runner.claim(lost.pk)
    run_jobs()
    Job.objects.filter(pk=lost.pk).update(heartbeat_at=timezone.now() - timedelta(days=1))
    recover_jobs()
    assert list(Job.objects.filter(state=State.QUEUED)) == [lost]
    run_jobs()
    assert study.runs.get(pk=run.pk).predictions_digest == undisturbed.predictions_digest
