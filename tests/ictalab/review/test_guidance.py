from ictalab.experiments.models import Run
from ictalab.experiments.services import start_run
from ictalab.review.guidance import next_step
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Seizure
from tests.support.experiments import quick
from tests.support.registry import imported
from tests.support.review import screen

RESEARCHER = {"label": True, "research": True}
REVIEWER = {"label": True, "research": False}
READER = {"label": False, "research": False}


def action(study, can=RESEARCHER):
    step = next_step(study, can)
    return step and step.action


def test_each_stage_of_a_study_has_its_next_step(study, run_jobs):
    assert (action(study), action(study, REVIEWER)) == ("New experiment", None)
    run = start_run(user=None, study=study, spec=quick(method="training-builder"))
    assert action(study, READER) == "See its progress"
    run_jobs()
    assert Run.objects.get(pk=run.pk).job.succeeded
    assert action(study) == "Choose a run"
    imported(study.team)
    assert action(study) is None

    Seizure.objects.all().delete()
    Recording.objects.update(is_labelled=False)
    assert action(study) == "Detect seizures"
    study.is_synthetic = False  # A synthetic model is never proposed for real EEG.
    assert action(study) == "Import labels"
    screen(ready_recordings(study)[0], (5, 9, 0.9))
    assert (action(study, REVIEWER), action(study, READER)) == ("Open the worklist", None)


def test_a_warning_that_every_row_has_is_given_once(study, api):
    first, second = ready_recordings(study)[:2]
    screen(first, (5, 9, 0.9), (15, 19, 0.8), warnings=["Unlike its training data."])
    screen(second, (5, 9, 0.7), warnings=["Unlike its training data.", "It lacks O1."])
    for tab in ("detections/", "review/"):
        page = api.client.get(study.get_absolute_url() + tab).text
        assert (page.count("Unlike its training data."), page.count("It lacks O1.")) == (1, 1)
