"""Rules for a whole team, their alerts, and the operating points."""

import csv
import io
from types import SimpleNamespace

from ictal.events import Alarm
from ictal.models import load_model
from ictalab.detections import alerts
from ictalab.detections.models import Batch, Detection, Screening
from ictalab.detections.screenings import change_operating_point
from ictalab.jobs.notices import choose_mail
from ictalab.registry.shipped import install
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Study
from ictalab.studies.signals import screening_wanted
from tests.support.experiments import untouched
from tests.support.registry import fetched
from tests.support.review import screen
from tests.support.studies import Api


def test_a_teams_rule_screens_any_study_and_tells_those_who_review(
    version, team, administrator, people, client_of, deliver, edf, settings, mailoutbox
):
    page = f"/teams/{team.pk}/screening/"
    administrator.client.post(page, untouched(administrator.client.get(page)) | {"rule": ""})
    deliver({"p1/night.edf": edf(), "p1/quiet.edf": edf(seconds=9)})
    assert Screening.objects.count() == 2
    told = {name: Api(client_of(user))("GET", "/alerts") for name, user in vars(people).items()}
    assert [name for name, news in told.items() if news["count"] == 1] == [
        "administrator",
        "researcher",
        "reviewer",
    ]

    administrator("POST", "/alerts/dismiss", {})
    choose_mail(user=people.researcher, wanted=False)
    settings.EMAIL_ENABLED = True
    for _ in range(2):
        alerts.send_mail()
    (message,) = mailoutbox
    assert message.to == [people.reviewer.email]
    assert Detection.objects.get().screening.get_absolute_url() in message.body
    assert "night" not in message.body + message.subject

    reviewer = Api(client_of(people.reviewer))
    decided = f"/detections/{Detection.objects.get().pk}/verdict"
    verdict = reviewer("POST", decided, {"decision": "rejected"})
    assert not alerts.open_alerts(people.researcher)
    reviewer("DELETE", f"/verdicts/{verdict['id']}")
    assert alerts.open_alerts(people.researcher).count() == 1
    team.memberships.filter(user=people.researcher).delete()
    assert not alerts.open_alerts(people.researcher)


def test_the_form_and_a_drop_take_the_teams_default_and_its_operating_point(
    version, study, administrator, people
):
    starter, default = install(study.team), f"/teams/{study.team_id}/default-model"
    form = f"/studies/{study.pk}/detections/new/"
    assert administrator("GET", default)["model_id"] == str(starter.model_id)
    wanted = {"model": str(version.model_id), "version": 1, "operating_point": "miss-less"}
    assert "one threshold only" in administrator("PUT", default, wanted, 400)["detail"]
    administrator("PUT", default, wanted | {"model": str(starter.model_id)})
    shown = untouched(administrator.client.get(form))
    assert (shown["model"], shown["operating_point"]) == ([f"{starter.model_id}:1"], ["miss-less"])
    for _ in range(2):
        dropped = {"study": study, "recordings": list(ready_recordings(study))}
        screening_wanted.send(Study, user=people.reviewer, **dropped)
    assert Batch.objects.get().operating_point == "miss-less"
    administrator.client.post(form, shown | {"model": f"{version.model_id}:1"})
    assert Batch.objects.get(version=version).operating_point == ""


def test_each_operating_point_gives_the_librarys_alarms_with_where_and_how_sure(
    team, api, empty_study, deliver, run_jobs, real_data
):
    file = min((real_data / "chbmit" / "chb01").glob("*.edf"))
    deliver({"p1/real.edf": file.read_bytes()})
    base, using = f"/studies/{empty_study.pk}", {"model": str(install(team).model_id)}
    for point in ("fewer-alarms", "miss-less"):
        api("POST", f"{base}/batches", using | {"version": "shipped", "operating_point": point})
        run_jobs()
        own, expected = (
            Screening.objects.get(),
            load_model("starter").detect(file, operating_point=point),
        )
        found = api("GET", f"/screenings/{own.pk}/detections")["items"]
        assert (own.operating_point, own.threshold) == (point, expected.threshold)
        assert [(one["start_s"], one["end_s"]) for one in found] == [a[:2] for a in expected.alarms]
    api("POST", f"{base}/batches", using | {"version": "shipped"})
    run_jobs()
    assert Screening.objects.get().operating_point == "miss-less"

    names, first = ("side", "region", "certainty"), expected.explanations[0]
    table = fetched(api.client, f"/api/v1{base}/detections.csv").decode("utf-8-sig")
    events = fetched(api.client, f"/api/v1/screenings/{own.pk}/detections.tsv").decode()
    rows = [
        next(csv.DictReader(io.StringIO(text), delimiter=mark))
        for text, mark in ((table, ","), (events, "\t"))
    ]
    for row in (found[0], *rows):
        assert [row[name] for name in names] == [first[name] for name in names]
    assert first["location"].capitalize() in api.client.get(own.get_absolute_url()).text


def test_another_operating_point_keeps_what_was_judged_and_hides_no_longer_alarm(study, api):
    screening = screen(ready_recordings(study)[0], (1, 5, 0.9), (10, 12, 0.9), (30, 33, 0.6))
    for judged in screening.detections.all()[:2]:
        assert (judged.side, judged.certainty, judged.located) == (None, None, "")
        api("POST", f"/detections/{judged.pk}/verdict", {"decision": "rejected"})
    alarms = [Alarm(a, b, a + 1, 0.7) for a, b in ((0, 6), (9, 25), (35, 38))]
    findings = SimpleNamespace(alarms=alarms, explanations=(), threshold=0.2)
    change_operating_point(screening, findings, "miss-less", [])
    spans = list(screening.detections.values_list("start_s", "end_s"))
    assert spans == [(1, 5), (9, 25), (10, 12), (35, 38)]
