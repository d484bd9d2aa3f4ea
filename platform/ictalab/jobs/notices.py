"""Telling people that their jobs have ended, in the app and by e-mail."""

import logging
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.core import mail
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from django.template.loader import render_to_string
from django.utils import timezone

from ictalab.accounts.models import User
from ictalab.jobs.models import ACTIVE, Job, MailOptOut, State

logger = logging.getLogger(__name__)

# A job that was this quick, and whose owner saw it end, is not worth a message.
QUICK = timedelta(minutes=1)
TIME_TO_SEE = timedelta(seconds=10)
# While more of a person's jobs are under way, news is gathered for this long.
GATHER_FOR = timedelta(minutes=30)
STALE_AFTER = timedelta(days=1)
MOST_LINKS = 20


def own_jobs(user: User) -> QuerySet[Job]:
    return Job.objects.visible_to(user).filter(created_by=user, parent=None)


def unseen(user: User) -> QuerySet[Job]:
    return own_jobs(user).filter(finished_at__isnull=False, is_seen=False)


def mark_seen(*, user: User, job_ids: Sequence[UUID] | None = None) -> None:
    jobs = unseen(user)
    (jobs if job_ids is None else jobs.filter(pk__in=job_ids)).update(is_seen=True)


def wants_mail(user: User) -> bool:
    return not MailOptOut.objects.filter(user=user).exists()


def choose_mail(*, user: User, wanted: bool) -> None:
    if wanted:
        MailOptOut.objects.filter(user=user).delete()
    else:
        MailOptOut.objects.get_or_create(user=user)


def send_mail() -> None:
    """One message for each person with news. What could not be sent is tried again."""
    if not settings.EMAIL_ENABLED:
        return
    news = Job.objects.filter(
        parent=None,
        is_mailed=False,
        finished_at__gt=Now() - STALE_AFTER,
        finished_at__lt=Now() - TIME_TO_SEE,
    ).exclude(is_seen=True, finished_at__lt=F("queued_at") + QUICK)
    owners = User.objects.filter(is_active=True, pk__in=news.values("created_by"))
    for user in owners.exclude(pk__in=MailOptOut.objects.values("user")):
        own = own_jobs(user)
        jobs = list((own & news).order_by("finished_at").only("state", "finished_at"))
        if not jobs:
            continue
        is_recent = (jobs[0].finished_at or timezone.now()) > timezone.now() - GATHER_FOR
        is_bad_news = any(job.state == State.FAILED for job in jobs)
        more_to_come = own.filter(state__in=ACTIVE).exists()
        if more_to_come and is_recent and not (is_bad_news and _none_mailed_lately(own)):
            continue
        try:
            _send(user, jobs)
        except OSError as error:  # Which SMTP's errors are too.
            logger.warning("An e-mail could not be sent (%s).", type(error).__name__)
        else:
            news.filter(pk__in=[job.pk for job in jobs]).update(is_mailed=True)


def _none_mailed_lately(own: QuerySet[Job]) -> bool:
    """The first failure of a sweep is told at once; the next 499 are not."""
    lately = own.filter(state=State.FAILED, is_mailed=True, finished_at__gt=Now() - GATHER_FOR)
    return not lately.exists()


def _send(user: User, jobs: list[Job]) -> None:
    """Only states and links: titles and errors may name a study, a file or a patient."""
    counts = Counter(job.get_state_display().lower() for job in jobs)
    summary = ", ".join(f"{n:,} job{'s' * (n != 1)} {state}" for state, n in counts.items())
    worst_first = sorted(jobs, key=lambda job: job.succeeded)
    context = {
        "summary": summary,
        "jobs": worst_first[:MOST_LINKS],
        "more": max(0, len(jobs) - MOST_LINKS),
        "site": settings.PUBLIC_URL,
    }
    body = render_to_string("jobs/mail.txt", context)
    mail.send_mail(f"Ictalab: {summary}", body, None, [user.email])
