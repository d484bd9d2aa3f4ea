from datetime import datetime
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import F, Func, Q, Value
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from ictalab.accounts.models import Identified, Team, TeamQuerySet, User


class State(models.TextChoices):
    QUEUED = "queued", "Queued"
    RUNNING = "running", "Running"
    # Split into parts, which are jobs of their own. It holds no worker meanwhile.
    WAITING = "waiting", "Running"
    SUCCEEDED = "succeeded", "Finished"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Stopped"


ACTIVE = (State.QUEUED, State.RUNNING, State.WAITING)
ENDED_BADLY = (State.FAILED, State.CANCELLED)


class Priority(models.IntegerChoices):
    HIGH = 1
    NORMAL = 0
    LOW = -1


class Lane(models.TextChoices):
    """Each worker has several places that take any job, and one more for express jobs only."""

    SHARED = "shared"
    EXPRESS = "express"


# The order of one person's jobs.
OWN_ORDER = ("-priority", "-is_express", "queued_at", "created_at")


def log_line(text: str) -> dict[str, str]:
    return {"at": timezone.now().isoformat(), "text": text}


def logged(text: str) -> Func:
    """For ``update(log=…)``, so that a change and its line in the log are one write."""
    line = Value([log_line(text)], models.JSONField())
    return Func(F("log"), line, arg_joiner=" || ", template="(%(expressions)s)")


class Job(Identified):
    team = models.ForeignKey(Team, models.CASCADE, related_name="jobs")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")
    kind = models.CharField(max_length=60)
    arguments = models.JSONField(default=dict)
    follow_up = models.CharField(max_length=60, blank=True)
    title = models.TextField()
    page = models.TextField(blank=True, help_text="The path of the page that shows the result.")

    # Parts have their parent's values of these three, and so keep its place.
    priority = models.SmallIntegerField(choices=Priority, default=Priority.NORMAL)
    is_express = models.BooleanField(default=False)
    queued_at = models.DateTimeField(default=timezone.now)

    state = models.CharField(max_length=12, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    # Where the progress bar stands before its parts begin, and once all have finished.
    progress_before_parts = models.FloatField(default=0, db_default=0)
    progress_after_parts = models.FloatField(default=0)
    message = models.TextField(blank=True)
    error = models.TextField(blank=True)
    log = models.JSONField(default=list)
    # Raised at every start, so that a process that was given up on can change nothing.
    attempt = models.PositiveIntegerField(default=0)
    interruptions = models.PositiveIntegerField(default=0)
    retries = models.PositiveIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)
    lane = models.CharField(max_length=12, choices=Lane, default=Lane.SHARED)
    needs_clean_up = models.BooleanField(default=False)

    not_before = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    expected_end = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    # Whether its owner knows how it ended.
    is_seen = models.BooleanField(default=False)
    is_mailed = models.BooleanField(default=False)

    # Filled in by :func:`ictalab.jobs.listing.place`.
    position: int | None = None
    all_parts_wait = False

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        indexes = [
            models.Index(fields=["state", "created_at"]),
            models.Index(fields=["team", "-created_at"]),
            models.Index(fields=["-created_at"], condition=Q(parent=None), name="jobs_newest"),
            models.Index(
                fields=["team", "created_by", *OWN_ORDER],
                condition=Q(state=State.QUEUED),
                name="jobs_in_own_order",
            ),
            models.Index(
                fields=["-finished_at"],
                condition=Q(parent=None, finished_at__isnull=False),
                name="jobs_ended",
            ),
            models.Index(
                fields=["created_by", "-created_at"],
                condition=Q(parent=None, finished_at__isnull=False, is_seen=False),
                name="jobs_unseen",
            ),
            models.Index(
                fields=["finished_at"], condition=Q(needs_clean_up=True), name="jobs_to_clean_up"
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("jobs:detail", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def succeeded(self) -> bool:
        return self.state == State.SUCCEEDED

    @property
    def can_retry(self) -> bool:
        return self.state in ENDED_BADLY and self.parent_id is None

    @property
    def status(self) -> str:
        if self.state == State.QUEUED and self.not_before:
            return "Retrying"
        is_queued_again = self.state == State.QUEUED and self.started_at
        return "Waiting" if is_queued_again or self.all_parts_wait else self.get_state_display()

    @property
    def seconds_taken(self) -> float | None:
        if self.started_at and self.finished_at:
            return (self.finished_at - self.started_at).total_seconds()
        return None

    @property
    def seconds_left(self) -> float | None:
        """From its pace so far. Unknown until it has one, and once it has overrun."""
        if self.state not in (State.RUNNING, State.WAITING) or not self.expected_end:
            return None
        left = (self.expected_end - timezone.now()).total_seconds()
        return left if left > 0 else None

    @property
    def log_lines(self) -> list[tuple[datetime, str]]:
        return [(datetime.fromisoformat(line["at"]), line["text"]) for line in self.log]


class Share(models.Model):
    """How far a team, or a person in it, is ahead of the others who wait for the same lane."""

    lane = models.CharField(max_length=12, choices=Lane)
    # "team", or "team/person", by their ids.
    holder = models.CharField(max_length=80)
    ahead_s = models.FloatField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lane", "holder"], name="one_share")]

    def __str__(self) -> str:
        return self.holder


class ReportingQuerySet(models.QuerySet):
    def alive(self) -> Self:
        return self.filter(seen_at__gt=Now() - settings.QUEUE.presumed_dead)


class Worker(models.Model):
    """A Celery worker that has reported in."""

    name = models.CharField(max_length=300, primary_key=True)
    shared_places = models.PositiveIntegerField(default=1)
    seen_at = models.DateTimeField()

    objects = ReportingQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name


class Scheduler(models.Model):
    """A scheduler that has reported in."""

    name = models.CharField(max_length=300, primary_key=True)
    reaches_broker = models.BooleanField(default=True)
    seen_at = models.DateTimeField()

    objects = ReportingQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name


class Limits(models.Model):
    """What the operator allows a team. Null, like a missing row, is no limit."""

    team = models.OneToOneField(Team, models.CASCADE, primary_key=True, related_name="+")
    running_jobs = models.PositiveIntegerField(null=True)
    storage_bytes = models.PositiveBigIntegerField(null=True)

    def __str__(self) -> str:
        return f"Limits of {self.team}"


class ObjectSize(models.Model):
    """A team's object. Listing a bucket is too slow to ask before every job."""

    key = models.TextField(primary_key=True)
    # No foreign key: a deleted team's objects are erased later.
    team_id = models.UUIDField()
    size = models.PositiveBigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["team_id"], include=["size"], name="sizes_by_team")]

    def __str__(self) -> str:
        return self.key


class MailOptOut(models.Model):
    """Someone who wants no e-mail about their jobs."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")

    def __str__(self) -> str:
        return str(self.user)


class Erasure(Identified):
    """Objects that are to be deleted. The row goes when they are surely gone."""

    prefix = models.TextField()

    def __str__(self) -> str:
        return self.prefix
