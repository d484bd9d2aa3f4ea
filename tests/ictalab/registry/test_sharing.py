import pytest

from ictal.features import CATALOGUE
from ictal.models import load_model
from ictalab.accounts.models import Team
from ictalab.experiments.models import Run
from ictalab.registry.models import Validation, Version
from ictalab.registry.sharing import disclosures, set_sharing
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Seizure
from ictalab.studies.recordings import delete_recording
from tests.support.models import members_of
from tests.support.registry import fetched, imported

BIVARIATE = next(code for code, feature in CATALOGUE.items() if feature.bivariate)


def share(version, **whom):
    set_sharing(user=None, version=version, accept_disclosures=True, **whom)


def all_that_is_shown(client, version):
    """Every page and answer about a version, with the unpacked file."""
    model, own = f"/models/{version.model_id}", f"/versions/{version.pk}"
    pages = ["/models/", f"{model}/", f"{own}/"]
    calls = ["/models", model, f"{model}/versions", own, f"{own}/validations"]
    shown = [fetched(client, page) for page in pages + [f"/api/v1{call}" for call in calls]]
    shown += members_of(fetched(client, f"/api/v1{own}/file")).values()
    return b"\n".join(shown).decode("latin-1")


def private_words(study):
    words = {study.name, str(study.pk), *(str(run.pk) for run in study.runs.all())}
    for one in ready_recordings(study):
        words |= {one.name, one.patient.code, str(one.pk), str(one.patient_id), one.checksum}
    return words


def test_sharing_shows_nothing_of_the_training_data_or_of_other_teams(
    study, finish, register, elsewhere, outsider, api
):
    first, held = ready_recordings(study)[0], ready_recordings(study).reverse()[:3]
    Recording.objects.filter(pk=first.pk).update(is_labelled=False)  # A notice will name it.
    run = finish(protocol={"kind": "holdout", "holdout": [str(one.pk) for one in held]})
    unshared, version = register(run), register(run)
    share(version, teams=[elsewhere, Team.objects.create(name="A third hospital")])
    secrets = private_words(study) | {"A third hospital", "Researcher<", str(unshared.pk)}

    inside = all_that_is_shown(api.client, version)
    assert {study.name, first.name, str(run.pk), "A third hospital", "Researcher<"} <= {
        word for word in secrets if word in inside
    }
    outside = all_that_is_shown(outsider.client, version)
    assert [word for word in secrets if word in outside] == []
    assert outsider("GET", f"/versions/{version.pk}")["origin"] is None


def test_only_chosen_teams_have_a_version_and_only_until_it_is_withdrawn(
    version, elsewhere, administrator, outsider
):
    own, third = f"/versions/{version.pk}", Team.objects.create(name="Third")
    others = administrator("GET", f"{own}/sharing/teams")["items"]
    assert [team["name"] for team in others] == ["Elsewhere", "Third"]
    for whom, status in [
        ({"teams": [str(third.pk)]}, 404),
        ({"teams": [str(elsewhere.pk)]}, 200),
        ({"everyone": True}, 200),
        ({}, 404),
    ]:
        administrator("PUT", f"{own}/sharing", whom)
        for page in (f"{own}/", f"/api/v1{own}/file", f"/models/{version.model_id}/"):
            assert outsider.client.get(page).status_code == status
        assert outsider("GET", "/models")["count"] == (status == 200)
    administrator("PUT", f"{own}/sharing", {"teams": [str(version.pk)]}, 400)


@pytest.mark.parametrize("kind", ["knn", "parzen", "svm"])
def test_a_model_that_holds_training_rows_says_so_first(team, administrator, kind):
    version, client = imported(team, kind=kind), administrator.client
    own, warning = f"/versions/{version.pk}", "holds the features of single training windows. They"
    assert warning in client.get(f"{own}/").text
    assert warning in administrator("PUT", f"{own}/sharing", {"everyone": True}, 400)["detail"]
    assert "Accept this" in client.post(f"{own}/share/", {"everyone": "on"}).text
    assert not version.shares.exists()
    client.post(f"{own}/share/", {"everyone": "on", "accept_disclosures": "on"})
    assert administrator("GET", f"{own}/sharing")["everyone"]
    client.post(f"{own}/share/", {"everyone": "on", "withdraw": ""})
    assert not version.shares.exists()


def test_a_patients_own_counts_and_focus_are_declared_too(version):
    assert list(disclosures(version)) == []
    one = Version.objects.get()
    one.stored_card["training"]["people"] = 1
    one.stored_spec["features"] |= {"features": [BIVARIATE], "references": ["other"]}
    counts, focus = disclosures(one)
    assert "one person" in counts
    assert "seizure focus" in focus


def test_what_each_role_may_do_with_a_shared_version(version, study, people, client_of):
    share(version, everyone=True)
    model, own = f"/models/{version.model_id}", f"/versions/{version.pk}"
    for_administrators = [
        ("POST", f"{own}/share/"),
        ("POST", f"{own}/delete/"),
        ("POST", f"{model}/aliases/"),
        ("POST", f"{model}/aliases/approved/back/"),
        ("POST", f"{model}/aliases/approved/remove/"),
        ("PUT", f"/api/v1{own}/sharing"),
        ("GET", f"/api/v1{own}/sharing/teams"),
        ("DELETE", f"/api/v1{own}"),
        ("PUT", f"/api/v1{model}/aliases/approved"),
        ("DELETE", f"/api/v1{model}/aliases/approved"),
        ("POST", f"/api/v1{model}/aliases/approved/rollback"),
    ]
    for_researchers = [("POST", f"/api/v1{own}/validations"), ("GET", f"{own}/retrain/{study.pk}/")]
    for_members = [("GET", f"/api/v1{own}/sharing"), ("GET", f"/api/v1{model}/alias-history")]
    body = f'{{"number": 1, "study": "{study.pk}"}}'
    for user, calls, status in [
        (people.researcher, for_administrators, 403),
        (people.reviewer, for_administrators + for_researchers, 403),
        (people.reader, for_members, 200),
        (people.outsider, for_administrators + for_researchers + for_members, 404),
    ]:
        client = client_of(user)
        for method, path in calls:
            answer = client.generic(method, path, body, content_type="application/json")
            assert answer.status_code == status, (user, method, path)


@pytest.fixture
def validate(run_jobs):
    def validated(api, version, study):
        started = api("POST", f"/versions/{version.pk}/validations", {"study": str(study.pk)})
        run_jobs()
        return Run.objects.get(pk=started["run_id"])

    return validated


def test_a_validation_is_private_until_its_summary_is_added(
    version, their_study, outsider, administrator, validate, ictalab, other_folder, tmp_path
):
    share(version, everyone=True)
    run, own = validate(outsider, version, their_study), f"/versions/{version.pk}"
    (tmp_path / "model").write_bytes(fetched(outsider.client, f"/api/v1{own}/file"))
    printed = ictalab("evaluate", other_folder, "--model", tmp_path / "model", "--json").out
    assert f'"auc": {run.figures["window"]["auc"]}' in printed
    assert not run.optimistic
    assert (
        "Elsewhere<" not in fetched(administrator.client, f"/models/{version.model_id}/").decode()
    )
    assert administrator("GET", own)["added_validations"] == []
    assert administrator("GET", f"{own}/validations")["count"] == 0
    administrator("PUT", f"/runs/{run.pk}/validation/card", status=404)

    outsider.client.post(f"/runs/{run.pk}/card/add/")
    (added,) = administrator("GET", own)["added_validations"]
    assert (added["source"], added["auc"]) == ("Elsewhere", run.figures["window"]["auc"])
    shown = all_that_is_shown(administrator.client, version)
    assert [word for word in private_words(their_study) if word in shown] == []
    downloaded = load_model(fetched(administrator.client, f"/api/v1{own}/file"))
    assert downloaded.card.validations[-1].source == "Elsewhere"
    assert Version.objects.get().checksum == version.checksum
    again = validate(outsider, version, their_study)
    assert "already" in outsider("PUT", f"/runs/{again.pk}/validation/card", status=400)["detail"]

    share(version)
    assert "since been withdrawn" in outsider.client.get(run.get_absolute_url()).text
    outsider("DELETE", f"/runs/{run.pk}/validation/card")
    assert administrator("GET", own)["added_validations"] == []


def test_testing_on_training_recordings_is_marked_everywhere(
    finish, register, study, administrator, validate
):
    trained = finish()
    version = register(trained)
    run, client = validate(administrator, version, study), administrator.client
    assert "trained on 6 of the 6 recordings" in run.optimistic
    refusal = administrator("PUT", f"/runs/{run.pk}/validation/card", status=400)
    assert "optimistic" in refusal["detail"]
    Validation.objects.update(added_to_card_at=run.created_at)  # As the first release allowed.
    assert administrator("GET", f"/versions/{version.pk}")["added_validations"] == []
    assert "is on the model" not in client.get(run.get_absolute_url()).text
    board = f"/studies/{study.pk}/experiments/"
    for page in (
        *(f"/runs/{run.pk}/{section}" for section in ("", "latency/", "record/")),
        board,
        f"{board}compare/?run={trained.pk}&run={run.pk}",
        f"/api/v1/runs/{run.pk}/report.html",
    ):
        assert b"ptimistic" in fetched(client, page).split(b"<main")[1].split(b"</main")[0], page
    record = client.get(f"/runs/{run.pk}/record/").text
    assert "tested unchanged" in record
    assert "Leave one patient out" not in record
    administrator("POST", f"/runs/{run.pk}/repeat", status=400)
    administrator("POST", f"/runs/{run.pk}/register", {"name": "Again"}, 400)


def test_one_persons_figures_stay_off_the_card(version, their_study, outsider, validate):
    share(version, everyone=True)
    delete_recording(user=None, recording=ready_recordings(their_study)[0])
    run = validate(outsider, version, their_study)
    assert "one person" in outsider("PUT", f"/runs/{run.pk}/validation/card", status=400)["detail"]


def test_one_persons_sensitivity_stays_off_the_card(version, their_study, outsider, validate):
    share(version, everyone=True)
    ready_recordings(their_study)[0].seizures.all().delete()
    run = validate(outsider, version, their_study)
    refusal = outsider("PUT", f"/runs/{run.pk}/validation/card", status=400)
    assert "Only one of the people" in refusal["detail"]


def test_a_sensitivity_that_is_one_persons_is_declared(finish, register):
    Seizure.objects.filter(recording__patient__code="synthetic02").delete()
    run = finish(protocol={"kind": "holdout", "holdout": ["synthetic02", "synthetic03"]})
    version = register(run)
    run.delete()
    assert version.card.figures.people == 2
    (told,) = disclosures(Version.objects.get())
    assert "Only one of the people" in told


def test_a_withdrawal_reaches_a_queued_validation(version, their_study, outsider, run_jobs):
    share(version, everyone=True)
    chosen = {"study": their_study.pk, "validate": ""}
    outsider.client.post(f"/versions/{version.pk}/use/", chosen)
    share(version)
    run_jobs()
    assert "withdrawn" in their_study.runs.get().job.error
