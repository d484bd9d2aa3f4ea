"""Patients and recordings whose names could be taken for something else."""

import re
from importlib.resources import files

import pytest

from ictal.errors import InputError
from ictal.experiment import prepare
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictalab.detections.services import draft_batch
from ictalab.studies.access import cases_of, ready_recordings
from ictalab.studies.models import Patient, Recording
from tests.support.experiments import quick
from tests.support.registry import imported
from tests.support.studies import study_from, write_recording


def test_a_patient_coded_like_a_dictionarys_method_is_listed_in_every_form(study, api):
    for patient, code in zip(Patient.objects.all(), ("items", "keys", "values"), strict=True):
        Patient.objects.filter(pk=patient.pk).update(code=code)
    imported(study.team)
    for form in ("features", "experiments", "detections"):
        page = api.client.get(f"{study.get_absolute_url()}{form}/new/").text
        assert all(f'name="recordings" value="{one.pk}"' in page for one in ready_recordings(study))


def test_no_template_asks_a_mapping_for_its_items():
    templates = list((files("ictalab_ui") / "templates").rglob("*.html"))
    assert templates
    assert [path for path in templates if re.search(r"\.items\b", path.read_text())] == []


def test_recordings_of_one_name_are_told_apart_by_their_patients(study):
    firsts = Recording.objects.filter(name__endswith="_01.edf")
    firsts.update(name="X_1.edf", is_labelled=False)
    notices = prepare(quick(method="training-builder"), cases_of(ready_recordings(study))).notices
    assert all(f"synthetic0{number}/X_1.edf" in " ".join(notices) for number in (1, 2, 3))


def test_the_check_before_detection_refuses_a_recording_shorter_than_a_window(team, inbox, api):
    for patient, seconds in (("p1", 1), ("p2", 20)):
        write_recording(inbox / patient / "a.edf", seconds=seconds, channels=LONGITUDINAL_BIPOLAR)
    study, model = study_from(inbox, team), imported(team).model
    short, long = ready_recordings(study)
    form = {"model": f"{model.pk}:1", "recordings": [short.pk, long.pk]}
    page = api.client.post(f"{study.get_absolute_url()}detections/check/", form).text
    assert "will look through 1 recording" in page
    assert re.search("p1/a.edf: .* does not fit in the recording", page)
    with pytest.raises(InputError, match="lasts 1 s"):
        draft_batch(user=None, study=study, model=model, selector="1", recordings=[short])
