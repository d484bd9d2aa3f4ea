import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command

from ictal.errors import InputError
from ictal.models import load_model
from ictalab.accounts.models import Team
from ictalab.detections.models import Batch, Screening
from ictalab.detections.services import add_rule, add_team_rule, screen_with_default
from ictalab.jobs.quotas import usage_of
from ictalab.registry import shipped
from ictalab.registry.access import open_version
from ictalab.registry.aliases import move_alias, remove_alias
from ictalab.registry.cards import own_figures
from ictalab.registry.defaults import default_of, set_default
from ictalab.registry.models import ShippedFile, Version
from ictalab.registry.sharing import set_sharing
from ictalab.registry.versions import delete_version
from ictalab.studies.access import ready_recordings
from tests.support.registry import fetched, imported


def test_old_and_new_teams_get_the_shipped_model_and_store_nothing(
    team, api, django_capture_on_commit_callbacks
):
    call_command("migrate", verbosity=0, skip_checks=True)
    with django_capture_on_commit_callbacks(execute=True):
        later = Team.objects.create(name="Later")
    (model,) = api("GET", "/models")["items"]
    assert (model["name"], model["aliases"]) == ("starter", {"shipped": 1})
    own = Version.objects.usable_by(team).get()
    assert fetched(api.client, f"/api/v1/versions/{own.pk}/file") == load_model("starter").content
    assert Version.objects.usable_by(later).get().checksum == own.checksum
    assert (ShippedFile.objects.count(), usage_of([team])[0].storage_used_bytes) == (1, 0)


def test_a_changed_file_is_the_next_version_and_the_earlier_one_still_opens(team, monkeypatch):
    first = shipped.install(team)
    move_alias(user=None, model=first.model, name="approved", number=1)
    changed = shipped.shipped_model().amended(purpose="Of a later release")
    monkeypatch.setattr(shipped, "shipped_model", lambda: changed)
    for _ in range(2):
        shipped.install_everywhere()
    assert dict(first.model.aliases.values_list("name", "version__number")) == {
        "approved": 1,
        "shipped": 2,
    }
    assert open_version(default_of(team).current_version).content == changed.content
    assert open_version(first).content == load_model("starter").content
    monkeypatch.undo()
    shipped.install_everywhere()
    assert default_of(team).current_version == first


def test_a_teams_own_starter_stays_and_the_shipped_one_cannot_be_lost(team):
    own, version = imported(team, "Starter"), shipped.install(team)
    assert [str(own), str(version)] == ["Starter v1", "starter 2 v1"]
    for attempt, reason in (
        (lambda: imported(team, "STARTER 2"), "Choose another name"),
        (lambda: delete_version(user=None, version=version), "points to"),
        (lambda: remove_alias(user=None, model=version.model, name="shipped"), "always stands"),
        (lambda: set_sharing(user=None, version=version, everyone=True), "has it already"),
    ):
        with pytest.raises(InputError, match=reason):
            attempt()


def test_a_reviewer_starts_the_default_once_however_often_they_ask(study, people, run_jobs):
    asked = {"study": study, "recordings": list(ready_recordings(study)[:1])}
    with pytest.raises(PermissionDenied):
        screen_with_default(user=people.reader, **asked)
    assert screen_with_default(user=people.reviewer, **asked).job.created_by == people.reviewer
    assert screen_with_default(user=people.reviewer, **asked) is None
    run_jobs()
    assert screen_with_default(user=people.reviewer, **asked) is None
    screening = Screening.objects.get()
    assert (screening.model_label, screening.operating_point) == ("starter v1", "balanced")


def test_a_withdrawn_default_is_refused_rather_than_replaced(study, elsewhere):
    version = imported(elsewhere)
    set_sharing(user=None, version=version, everyone=True)
    set_default(user=None, team=study.team, model=version.model, selector="1")
    asked = {"user": None, "study": study, "recordings": list(ready_recordings(study))}
    assert screen_with_default(**asked).version == version
    set_sharing(user=None, version=version)
    with pytest.raises(InputError, match="has been withdrawn"):
        screen_with_default(**asked)


def test_two_rules_and_a_drop_screen_a_recording_once(
    version, team, empty_study, deliver, other_folder
):
    using = {"user": None, "model": version.model, "selector": "1"}
    set_default(team=team, **using)
    add_team_rule(team=team, **using)
    add_rule(study=empty_study, **using)
    deliver({"p1/a.edf": min(other_folder.glob("*/*.edf")).read_bytes()})
    recordings = list(ready_recordings(empty_study))
    assert screen_with_default(user=None, study=empty_study, recordings=recordings) is None
    assert (Batch.objects.count(), Screening.objects.count()) == (1, 1)


def test_the_card_gives_pooled_false_alarms_under_their_own_caption(team):
    shown = own_figures(shipped.install(team))
    counts = shown.figures.trade_off
    readings = {measure.label: text for measure, text in shown.readings()}
    assert readings["False alarms per day"] == f"{24 * counts.false_alarms / counts.hours:.1f}"
