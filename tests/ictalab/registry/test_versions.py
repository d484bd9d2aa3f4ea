import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.models import load_model, train_model
from ictalab import storage
from ictalab.experiments.services import delete_run, start_run
from ictalab.registry import versions
from ictalab.registry.models import NamedModel, Version
from ictalab.registry.sharing import set_sharing
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Seizure
from ictalab.studies.recordings import delete_recording
from ictalab.studies.services import delete_study
from tests.support.experiments import quick, untouched
from tests.support.models import kept
from tests.support.registry import fetched, imported


def test_a_run_becomes_the_librarys_model_and_outlasts_its_study(
    finish, api, run_jobs, study, synthetic_folder
):
    run, cases = finish(), load_cases(synthetic_folder).cases
    Seizure.objects.update(start_s=1)  # Labels that changed after the run must not count.
    assert f"/runs/{run.pk}/register/" in api.client.get(run.get_absolute_url()).text
    form = {"name": "Ward detector", "purpose": "Adults <b>at night</b>"}
    page = api.client.post(f"/runs/{run.pk}/register/", form, follow=True)
    assert "Waiting for a free worker" in page.text
    first = Version.objects.get()
    api("GET", f"/versions/{first.pk}/file", status=404)
    run_jobs()
    second = api("POST", f"/runs/{run.pk}/register", {"name": " ward  DETECTOR"})
    run_jobs()
    assert (second["number"], second["parent_id"]) == (2, str(first.pk))
    assert "Ward detector v2" in api.client.get(run.get_absolute_url()).text

    delete_study(user=None, study=study)
    model = load_model(fetched(api.client, f"/api/v1/versions/{first.pk}/file"))
    direct, _ = train_model(cases, run.spec)
    ours, theirs = (each.detect(cases[0].open()).scores.score for each in (model, direct))
    np.testing.assert_array_equal(ours, theirs)
    training = model.card.training
    assert (training.people, training.recordings, training.synthetic) == (3, 6, True)
    assert model.card.figures.auc == run.figures["window"]["auc"]
    later = api("GET", f"/versions/{second['id']}")
    assert later["card"]["lineage"]["parent"] == model.checksum
    card = api.client.get(first.get_absolute_url()).text
    assert "Adults &lt;b&gt;at night" in card
    assert "Leave one patient out" in card


def test_a_run_that_cannot_be_refitted_is_refused_with_the_reason(study, api, run_jobs):
    run = start_run(user=None, study=study, spec=quick(method="training-builder"))

    def refusal(name="Ward detector", **more):
        return api("POST", f"/runs/{run.pk}/register", {"name": name, **more}, 400)["detail"]

    assert "has finished" in refusal()
    run_jobs()
    assert "must not be empty" in refusal(" ")
    assert "2000" in refusal(purpose="x" * 2001)
    assert not NamedModel.objects.exists()

    queued = api("POST", f"/runs/{run.pk}/register", {"name": "Ward detector"})
    delete_recording(user=None, recording=ready_recordings(study)[0])
    assert "has been deleted" in refusal()
    delete_run(user=None, run=run)
    run_jobs()
    failed = Version.objects.get()
    assert "run was deleted" in api.client.get(failed.get_absolute_url()).text
    assert "Failed" in api.client.get("/models/").text
    api("DELETE", f"/versions/{queued['id']}")
    assert api("GET", "/models")["count"] == 0


def test_a_download_imports_elsewhere_unchanged(version, api, outsider, elsewhere):
    answer = api.client.get(f"/api/v1/versions/{version.pk}/file")
    content = answer.getvalue()
    assert 'filename="ward-detector-v1.ictal"' in answer["Content-Disposition"]
    assert content == kept("lda")
    form = {"file": SimpleUploadedFile("ward-detector-v1.ictal", content), "team": elsewhere.pk}
    assert (
        "were not measured here" in outsider.client.post("/models/import/", form, follow=True).text
    )
    copy = Version.objects.get(model__team=elsewhere)
    assert (str(copy), copy.checksum) == ("ward-detector v1", version.checksum)
    bare = fetched(api.client, f"/api/v1/versions/{version.pk}/file?fingerprints=false")
    assert load_model(content).card.has_fingerprints
    assert not load_model(bare).card.has_fingerprints


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"\x80\x04K\x01.", "pickle"),
        (kept("lda")[:-200], "damaged"),
        (kept("lda")[:100] + b"?" + kept("lda")[101:], "damaged"),
        (kept("lda"), "already Ward detector v1"),
    ],
    ids=["pickle", "cut", "changed", "twice"],
)
def test_a_bad_file_is_refused_and_uses_up_no_number(version, api, team, content, reason):
    form = {"file": SimpleUploadedFile("a.ictal", content), "name": "Ward detector"}
    answer = api.client.post(f"/api/v1/teams/{team.pk}/models/import", form)
    assert answer.status_code == 400
    assert reason in answer.json()["detail"]
    assert imported(team, purpose="Another").number == 2


def test_a_deleted_version_loses_its_file_and_keeps_its_number(
    version, team, api, administrator, django_capture_on_commit_callbacks
):
    alias = f"/models/{version.model_id}/aliases/approved"
    administrator("PUT", alias, {"number": 1})
    api("DELETE", f"/versions/{version.pk}", status=403)
    assert "approved" in administrator("DELETE", f"/versions/{version.pk}", status=400)["detail"]
    administrator("DELETE", alias)
    with django_capture_on_commit_callbacks(execute=True):
        administrator("DELETE", f"/versions/{version.pk}")
    assert not storage.store.exists(version.object_key)
    assert imported(team).number == 2


def test_a_stored_file_that_was_swapped_is_not_handed_out(team, api):
    version = imported(team, purpose="Never opened before")
    storage.put(version.object_key, kept("lda"))
    refusal = api("GET", f"/versions/{version.pk}/file", status=400)
    assert "not the one that was registered" in refusal["detail"]


def test_a_parent_must_be_available_to_the_team(finish, elsewhere, register):
    run, theirs = finish(), imported(elsewhere)
    with pytest.raises(InputError, match="not available"):
        versions.register_run(user=None, run=run, name="Ours", parent=theirs)
    set_sharing(user=None, version=theirs, everyone=True, accept_disclosures=True)
    assert register(run, parent=theirs).card.lineage.parent == theirs.checksum


def test_retraining_starts_from_the_versions_settings(version, study, api, run_jobs):
    chosen = {"study": study.pk, "retrain": ""}
    page = api.client.post(f"/versions/{version.pk}/use/", chosen, follow=True)
    assert (
        api.client.post(f"/studies/{study.pk}/experiments/new/", untouched(page)).status_code == 302
    )
    spec, original = study.runs.get().spec, load_model(kept("lda")).spec
    assert (spec.features, spec.classifier) == (original.features, original.classifier)


def test_lists_make_no_more_queries_as_they_grow(version, team, elsewhere, administrator):
    model = version.model_id
    pages = ["/models/", f"/models/{model}/", "/api/v1/models", f"/api/v1/models/{model}/versions"]

    def grow(number):
        newer = imported(team, purpose=str(number))
        administrator("PUT", f"/models/{model}/aliases/a{number}", {"number": newer.number})
        set_sharing(user=None, version=newer, teams=[elsewhere], accept_disclosures=True)
        imported(team, f"Model {number}")
        with CaptureQueriesContext(connection) as queries:
            for page in pages:
                fetched(administrator.client, page)
        return len(queries)

    assert grow(1) >= grow(2) == grow(3)


def test_a_version_keeps_its_provenance_and_its_run_while_it_has_an_alias(
    finish, register, administrator, study
):
    partly = ready_recordings(study)[0]
    Recording.objects.filter(pk=partly.pk).update(is_labelled=False)
    run = finish()
    version = register(run)
    assert f"Partly labelled, so not used to train or test: {partly.path}" in str(version.notices)
    alias = f"/models/{version.model_id}/aliases/approved"
    administrator("PUT", alias, {"number": 1})
    assert "“approved”" in administrator("DELETE", f"/runs/{run.pk}", status=400)["detail"]
    administrator("DELETE", alias)
    administrator("DELETE", f"/runs/{run.pk}")
    kept = administrator("GET", f"/versions/{version.pk}")["origin"]["provenance"]
    assert kept["recordings"] == sorted(one.checksum for one in ready_recordings(study)[1:])
    card = administrator.client.get(version.get_absolute_url()).text
    assert f"{run} of {study}, since deleted" in card
