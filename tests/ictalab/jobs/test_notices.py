import socket
from datetime import timedelta

import pytest
from django.db.models import F

from ictalab.jobs import endings, notices, services
from ictalab.jobs.models import Job, State

PLANTED = "PLANTEDNAME"


@pytest.fixture
def post(settings, mailoutbox):
    """Let some minutes pass, and return the messages that are then sent."""
    settings.EMAIL_ENABLED, settings.PUBLIC_URL = True, "https://ictalab.example.org"

    def after(minutes=1):
        earlier = timedelta(minutes=minutes)
        Job.objects.update(
            finished_at=F("finished_at") - earlier, queued_at=F("queued_at") - earlier
        )
        mailoutbox.clear()
        notices.send_mail()
        return list(mailoutbox)

    return after


def test_every_page_tells_the_owner_until_they_have_seen_it(people, submit, run_jobs, api):
    finished, failed, stopped = (submit(people.researcher) for _ in range(3))
    submit(people.administrator)
    endings.end_badly(failed, State.FAILED, "Bad input.")
    services.cancel(user=people.researcher, job=stopped)
    run_jobs()
    assert "2 jobs ended, 1 failed" in api.client.get("/studies/").text
    api("POST", "/jobs/seen", {"job_ids": [str(failed.pk)]})
    assert [job["id"] for job in api("GET", "/jobs?show=unseen")["items"]] == [str(finished.pk)]
    api.client.post("/jobs/seen/")
    assert "job-news-link" not in api.client.get("/studies/").text
    assert notices.unseen(people.administrator).count() == 1


def test_mail_goes_once_to_the_owner_and_names_nothing(people, submit, run_jobs, post):
    failed = submit(people.researcher, title=PLANTED, page=f"/{PLANTED}/")
    submit(people.researcher, title=PLANTED)
    endings.end_badly(failed, State.FAILED, f"{PLANTED}.edf is damaged.")
    run_jobs()
    (message,) = post()
    assert message.to == [people.researcher.email]
    assert message.subject == "Ictalab: 1 job failed, 1 job finished"
    assert f"https://ictalab.example.org/jobs/{failed.pk}/" in message.body
    assert PLANTED not in message.message().as_string()
    assert post() == []


def test_a_sweeps_news_is_gathered_but_its_first_failure_is_not(people, submit, post):
    jobs = [submit(people.researcher) for _ in range(5)]
    endings.end_badly(jobs[0], State.CANCELLED)
    assert post() == []
    endings.end_badly(jobs[1], State.FAILED)
    assert len(post()) == 1
    for job in jobs[2:4]:
        endings.end_badly(job, State.FAILED)
    assert post() == []
    assert [message.subject for message in post(30)] == ["Ictalab: 2 jobs failed"]


@pytest.mark.parametrize("reason", ["not configured", "turned off", "left the team", "watched"])
def test_no_mail_is_sent(people, submit, run_jobs, post, api, settings, reason):
    submit(people.researcher)
    run_jobs()
    if reason == "not configured":
        settings.EMAIL_ENABLED = False
    elif reason == "turned off":
        api("PUT", "/jobs/mail", {"wanted": False})
    elif reason == "left the team":
        people.researcher.memberships.all().delete()
    else:
        notices.mark_seen(user=people.researcher)
    assert post() == []


def test_mail_that_could_not_be_sent_goes_later(people, submit, run_jobs, post, settings):
    submit(people.researcher)
    run_jobs()
    working = settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_HOST, settings.EMAIL_PORT = not_listening.getsockname()
        assert post() == []
    settings.EMAIL_BACKEND = working
    assert len(post()) == 1
