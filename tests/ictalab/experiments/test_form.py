from html import unescape

from ictal.experiment import ExperimentSpec
from ictal.features import FeatureSettings
from ictal.methods import METHODS
from ictalab.experiments import services
from ictalab.experiments.models import Run, Snapshot, Sweep
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.services import build_feature_set
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Patient, Seizure
from tests.support.experiments import quick, untouched


def send(client, study, query="", **changes):
    address = f"/studies/{study.pk}/experiments/new/"
    return client.post(address, untouched(client.get(address + query)) | changes)


def test_each_methods_untouched_form_gives_its_defaults(study, researcher):
    for name in METHODS:
        assert send(researcher, study, f"?method={name}").status_code == 302
        assert Run.objects.first().spec == ExperimentSpec.of(name)


def test_fields_left_over_from_another_method_are_ignored(study, researcher):
    send(researcher, study, method="ggd-bands", seed=3)
    assert Run.objects.get().spec == ExperimentSpec.of("ggd-bands", seed=3)


def test_the_strictest_protocol_that_the_study_allows_is_preselected(study, researcher):
    address = f"/studies/{study.pk}/experiments/new/"
    assert untouched(researcher.get(address))["protocol"] == ["leave-patient-out"]
    assert untouched(researcher.get(address))["method"] == ["boosted"]
    first = Patient.objects.first()
    Patient.objects.exclude(pk=first.pk).update(same_person_as=first)
    assert untouched(researcher.get(address))["protocol"] == ["leave-recording-out"]


def test_bad_input_is_explained_before_and_on_queuing_and_leaves_nothing(study, researcher):
    address = f"/studies/{study.pk}/experiments/new/?method=training-builder"
    form = untouched(researcher.get(address))
    sweep = {"sweep-0-setting": "features.shift_s"}

    def refused(change, message):
        for page in ("check", "new"):
            answer = researcher.post(f"/studies/{study.pk}/experiments/{page}/", form | change)
            assert message in unescape(answer.text), change

    refused({"features-length_s": 0}, "Window length L (s): This must be more than 0")
    refused({"features-shift_s": 0}, "Window shift S (s): This must be more than 0")
    refused({"features-bands": "70-200"}, "Nyquist")
    refused({"features-length_s": 100}, "No window of 100 s fits in any recording")
    refused({"classifier-svm-cost": "1, lots"}, "Cost C: Enter a number")
    refused({"classifier": "oracle"}, "Select a valid choice")
    refused({"recordings": []}, "at least one recording")
    refused({"protocol": "holdout"}, "to hold out")
    refused(sweep, "give its values")
    refused(sweep | {"sweep-0-values": "1, 0"}, "must be more than 0")
    Seizure.objects.all().delete()
    refused({}, "one class")
    assert not any(model.objects.exists() for model in (Run, Sweep, Snapshot))


def test_what_will_be_left_out_or_leak_is_said_before_queuing(study, researcher):
    form = untouched(researcher.get(f"/studies/{study.pk}/experiments/new/?method=whole-brain"))
    change = {"protocol": "holdout", "holdout": form["recordings"][:1]}
    page = researcher.post(f"/studies/{study.pk}/experiments/check/", form | change).text
    assert "were used instead of 60 s" in page
    assert "Optimistic" in page


def test_a_clone_sends_the_same_settings_and_recordings(study, researcher):
    chosen = list(ready_recordings(study))[1:]
    spec = quick(
        classifier={"kind": "svm", "kernel": ["gaussian"], "cost": [0.5, 2]},
        selection={"kind": "ranking", "by_region": True},
        protocol={"kind": "holdout", "holdout": [str(chosen[0].pk), "synthetic03"]},
        adapt=False,
        seed=9,
    )
    first = services.start_run(user=None, study=study, spec=spec, recordings=chosen)
    send(researcher, study, f"?clone={first.pk}", **{"classifier-knn-neighbours": "unused"})
    clone = Run.objects.get(number=2)
    assert (clone.spec, clone.snapshot) == (spec, first.snapshot)


def test_a_feature_set_brings_its_settings_and_recordings(study, researcher, run_jobs):
    settings = FeatureSettings(channels=("C3-P3",), bands=("raw",), features=("LL",), length_s=3)
    chosen, recipe = list(ready_recordings(study))[:4], Recipe(features=settings)
    built = build_feature_set(user=None, study=study, name="", recordings=chosen, recipe=recipe)
    run_jobs()
    send(researcher, study, f"?feature_set={built.pk}", classifier="lda")
    run_jobs()
    run = Run.objects.get()
    assert (run.spec.features, run.feature_set, run.snapshot.n_recordings) == (settings, built, 4)
    assert run.job.succeeded
    assert not run.spec.adapt
    assert "Training and testing" in str(run.job.log)
    assert "Computing features" not in str(run.job.log)


def test_a_sweep_reads_lists_and_whole_methods(study, researcher):
    rows = {"sweep-0-setting": "features.bands", "sweep-0-values": "theta + alpha, 1-3"}
    rows |= {"sweep-1-setting": "method", "sweep-1-values": "training-builder, whole-brain"}
    send(researcher, study, "?method=training-builder", **rows)
    specs = [run.spec for run in Sweep.objects.get().runs.all()]
    assert {(spec.classifier.kind, spec.features.bands) for spec in specs} == {
        (kind, bands) for kind in ("svm", "knn") for bands in [("theta", "alpha"), ("1-3",)]
    }
