from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models.functions import Now

from ictalab.accounts.models import Identified, Team, TeamQuerySet, User

HEARTBEAT_S = 2
PRESUMED_DEAD = timedelta(seconds=45)


class State(models.TextChoices):
    QUEUED = "queued", "Queued"
    RUNNING = "running", "Running"
    # Split into parts, which are jobs of their own. It holds no worker meanwhile.
    WAITING = "waiting", "Running"
    SUCCEEDED = "succeeded", "Finished"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Stopped"


ACTIVE = (State.QUEUED, State.RUNNING, State.WAITING)


class Job(Identified):
    team = models.ForeignKey(Team, models.CASCADE, related_name="jobs")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")
    kind = models.CharField(max_length=60)
    arguments = models.JSONField(default=dict)
    title = models.TextField()
    page = models.TextField(blank=True, help_text="The path of the page that shows the result.")

    state = models.CharField(max_length=12, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    # Where the progress bar stands once all its parts have finished.
    progress_after_parts = models.FloatField(default=0)
    message = models.TextField(blank=True)
    error = models.TextField(blank=True)
    # Raised at every start, so that a process that was given up on can change nothing.
    attempt = models.PositiveIntegerField(default=0)
    interruptions = models.PositiveIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)

    sent_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        indexes = [
            models.Index(fields=["state", "created_at"]),
            models.Index(fields=["team", "-created_at"]),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def succeeded(self) -> bool:
        return self.state == State.SUCCEEDED

    @property
    def can_retry(self) -> bool:
        return self.state in (State.FAILED, State.CANCELLED) and self.parent_id is None

    @property
    def seconds_taken(self) -> float | None:
        if self.started_at and self.finished_at:
            return (self.finished_at - self.started_at).total_seconds()
        return None


class WorkerQuerySet(models.QuerySet["Worker"]):
    def alive(self) -> Self:
        return self.filter(seen_at__gt=Now() - PRESUMED_DEAD)


class Worker(models.Model):
    """A Celery worker that has reported in."""

    name = models.CharField(max_length=300, primary_key=True)
    seen_at = models.DateTimeField()

    objects = WorkerQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name


class Erasure(Identified):
    """Objects that are to be deleted. The row goes when they are surely gone."""

    prefix = models.TextField()

    def __str__(self) -> str:
        return self.prefix
