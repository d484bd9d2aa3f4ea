from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from ictalab.jobs import context as contexts
from ictalab.jobs import runner, services
from ictalab.jobs.models import Job, Scheduler, State, Worker


def active(api):
    return [(j["title"], j["position"]) for j in api("GET", "/jobs?show=active")["items"]]


def test_positions_are_the_order_in_which_jobs_then_start(people, submit, api):
    jobs = [submit(people.researcher, title=f"sweep {n}") for n in range(4)]
    running = runner.claim_next("worker", 1)
    submit(people.administrator, title="single")
    api("PUT", f"/jobs/{jobs[3].pk}/priority", {"priority": "high"})
    expected = [("single", 1), ("sweep 3", 2), ("sweep 1", 3), ("sweep 2", 4)]
    assert active(api) == [("sweep 0", None), *expected]
    assert api("GET", "/jobs?show=active&offset=3&limit=1")["items"][0]["position"] == 3
    for title, _ in expected:
        runner.execute(running)
        running = runner.claim_next("worker", 1)
        assert running.job.title == title


def test_another_teams_jobs_change_nothing_that_is_shown(people, submit, api):
    job = submit(people.researcher)
    paths = ("/jobs", f"/jobs/{job.pk}", f"/jobs/{job.pk}/log", "/queue")
    before = [api("GET", path) for path in paths]
    theirs = [submit(people.outsider, title="Theirs") for _ in range(3)]
    Job.objects.filter(title="Theirs").update(queued_at=timezone.now() - timedelta(days=1))
    runner.claim(theirs[0].pk)
    assert [api("GET", path) for path in paths] == before
    assert "Theirs" not in api.client.get("/jobs/").text
    for path in (f"/jobs/{theirs[0].pk}/", f"/api/v1/jobs/{theirs[0].pk}/log"):
        assert api.client.get(path).status_code == 404


def test_only_its_owner_changes_a_jobs_priority(people, submit, client_of):
    job = submit(people.researcher)
    for user, priority, status in (
        (people.outsider, "1", 404),
        (people.administrator, "1", 403),
        (people.researcher, "7", 400),
        (people.researcher, "-1", 302),
    ):
        answer = client_of(user).post(f"/jobs/{job.pk}/priority/", {"priority": priority})
        assert answer.status_code == status
    assert Job.objects.get(pk=job.pk).priority == -1


def test_lists_make_as_many_queries_at_600_jobs_as_at_12(team, people, api):
    def add(count):
        now = timezone.now()
        kinds = [{}, {"state": State.SUCCEEDED, "finished_at": now}, {"started_at": now}]
        users = [people.researcher, people.administrator]
        made = (Job(team=team, created_by=users[n % 2], **kinds[n % 3]) for n in range(count))
        Job.objects.bulk_create(made)

    def queries(path):
        with CaptureQueriesContext(connection) as made:
            assert api.client.get(path).status_code == 200
        return len(made)

    paths = ("/jobs/?page=999", "/jobs/ended/", "/jobs/news/", "/api/v1/jobs")
    add(12)
    queries("/jobs/")
    few = [queries(path) for path in paths]
    add(588)
    assert [queries(path) for path in paths] == few


def test_time_left_follows_the_pace_and_the_log_keeps_the_stages(people, submit, api, monkeypatch):
    job, start = submit(people.researcher), timezone.now()
    context = runner.claim(job.pk)
    monkeypatch.setattr(contexts, "REPORT_EVERY_S", 0)
    steps = [(0, 0, "Planning"), (1, 0.4, "Fold 1 of 6"), (61, 0.5, "Fold 2 of 6")]
    for seconds, fraction, message in steps:
        assert api("GET", f"/jobs/{job.pk}")["seconds_left"] is None
        monkeypatch.setattr(timezone, "now", lambda s=seconds: start + timedelta(seconds=s))
        context.progress(fraction, message)
    assert api("GET", f"/jobs/{job.pk}")["seconds_left"] == pytest.approx(300)
    assert "about 5\xa0min left" in api.client.get("/jobs/").text
    services.cancel(user=people.administrator, job=job)
    assert [line["text"] for line in api("GET", f"/jobs/{job.pk}/log")["items"]] == [
        "Queued.",
        "A worker took it up.",
        "Planning",
        "Fold 1 of 6",
        "Stopped by Administrator.",
    ]


def test_the_page_says_what_is_missing(api):
    def says(words):
        return words in api("GET", "/queue")["outage"] and words in api.client.get("/jobs/").text

    Worker.objects.create(name="dead", seen_at=timezone.now() - timedelta(minutes=5))
    assert says("No worker is running")
    throughout = timezone.now() + timedelta(hours=1)
    Worker.objects.create(name="alive", seen_at=throughout)
    assert says("No scheduler is running")
    Scheduler.objects.create(name="alive", seen_at=throughout, reaches_broker=False)
    assert says("the broker does not answer")
    Scheduler.objects.update(reaches_broker=True)
    assert api("GET", "/queue") == {"outage": ""}
