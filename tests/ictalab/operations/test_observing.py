import json
import logging
import warnings
from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from ictalab.jobs.services import enqueue, retry
from ictalab.operations.logs import JsonLines

NAME = "Quillfeather"


@pytest.fixture
def log_lines(caplog):
    caplog.handler.setFormatter(JsonLines())
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def scrape(client):
    answer = client.get("/metrics", headers={"Authorization": "Bearer scraper"})
    assert answer.status_code == 200
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(answer.text)
        for sample in family.samples
    }


def test_health_names_the_parts_that_are_down_while_the_web_server_is_alive(client, team):
    answer = client.get("/healthz")
    assert answer.status_code == 503
    assert answer.json() == {"database": "ok", "storage": "ok", "broker": "down", "worker": "down"}
    assert client.get("/livez").status_code == 200


def test_metrics_need_their_own_secret(people, client_of, settings):
    administrator = client_of(people.administrator)
    assert administrator.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "scraper"
    assert administrator.get("/metrics").status_code == 401
    assert administrator.get("/metrics", headers={"Authorization": "Bearer ü"}).status_code == 401


def test_metrics_count_jobs_recordings_and_requests(client, study, settings):
    settings.METRICS_TOKEN = "scraper"
    for _ in range(2):
        enqueue(
            team=study.team, user=None, kind="studies.erase_originals", title=NAME, arguments={}
        )
    unmatched = ("ictalab_request_seconds_count", "404", "other", "unmatched")
    before = scrape(client).get(unmatched, 0)
    client.generic(NAME, f"/{NAME}")
    found = scrape(client)

    assert found["ictalab_jobs", "queued", "studies.erase_originals"] == 2
    assert found["ictalab_recordings",] == 6
    assert (found["ictalab_up", "database"], found["ictalab_up", "broker"]) == (1, 0)
    assert found[unmatched] == before + 1
    assert NAME.lower() not in str(found).lower()


def test_an_old_job_that_is_tried_again_has_not_waited_since_it_was_made(client, team, settings):
    settings.METRICS_TOKEN = "scraper"
    job = team.jobs.create(
        kind="studies.assess", state="failed", created_at=timezone.now() - timedelta(days=30)
    )
    retry(user=None, job=job)
    assert scrape(client)["ictalab_oldest_queued_job_seconds",] < 86_400


def test_a_request_is_logged_by_its_route_and_user(people, client_of, study, log_lines):
    answer = client_of(people.reader).get(study.get_absolute_url(), {"q": NAME})
    (line,) = (line for line in log_lines() if line.get("request_id") == answer["X-Request-ID"])
    assert (line["route"], line["status"]) == ("studies:detail", 200)
    assert line["user"] == str(people.reader.pk)
    assert NAME not in str(log_lines())


def test_a_crash_is_logged_by_kind_and_place_without_its_text(
    people, client_of, study, log_lines, monkeypatch
):
    def crash(study, naming):
        try:
            raise KeyError(NAME)
        except KeyError as error:
            raise ValueError(f"cannot read {NAME}") from error

    monkeypatch.setattr("ictalab.studies.views.studies.lacks_in", crash)
    client = client_of(people.reader)
    client.raise_request_exception = False
    answer = client.get(study.get_absolute_url(), {"q": NAME})

    (line,) = (line for line in log_lines() if line["level"] == "ERROR")
    assert (answer.status_code, line["request_id"]) == (500, answer["X-Request-ID"])
    assert [error["kind"] for error in line["errors"]] == ["ValueError", "KeyError"]
    assert line["errors"][0]["stack"][-1].endswith("in crash")
    assert NAME not in str(log_lines())
    assert str(study.pk) not in str(log_lines())


def test_what_libraries_quote_is_left_out(log_lines):
    error = OSError(NAME)
    logging.getLogger("celery").error("A task raised %r", error, exc_info=error)
    text = warnings.formatwarning(f"odd header: {NAME}", RuntimeWarning, "reader.py", 7)
    logging.getLogger("py.warnings").warning(text)
    messages = [line["message"] for line in log_lines()]
    assert messages == ["A task raised %r", "reader.py:7: RuntimeWarning"]
