from typing import Any, Self

import numpy as np
from django.db import models
from django.urls import reverse
from numpy.typing import NDArray

from ictal.core import times
from ictal.models import OPERATING_POINTS
from ictalab import storage
from ictalab.accounts.models import Identified, TeamQuerySet, User
from ictalab.jobs.models import Job
from ictalab.registry.models import (
    LONGEST_ALIAS,
    LONGEST_NAME,
    LONGEST_OPERATING_POINT,
    ModelChoice,
    Version,
)
from ictalab.studies.models import Recording, Study

_MOST_NAMED = 3
_STALE = "The recording's unit was changed after the model ran. Run the model again."


class OfVersion(Identified):
    """Keeps a version's name as text, for when it has been withdrawn or deleted."""

    version = models.ForeignKey(Version, models.SET_NULL, null=True, related_name="+")
    model_name = models.CharField(max_length=LONGEST_NAME)
    version_number = models.PositiveIntegerField()
    # Empty in a screening by a model that has none, and in a batch that asked for none.
    operating_point = models.CharField(
        max_length=LONGEST_OPERATING_POINT, blank=True, db_default=""
    )

    class Meta:
        abstract = True

    @property
    def model_label(self) -> str:
        return f"{self.model_name} v{self.version_number}"

    @property
    def operating_point_title(self) -> str:
        return OPERATING_POINTS.get(self.operating_point, "")


class Screening(OfVersion):
    """What one version found in one recording. It exists only once it is complete."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="screenings")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    content_key = models.CharField(max_length=64, help_text="The recording's, when it ran.")
    model_checksum = models.CharField(max_length=64, blank=True)
    threshold = models.FloatField()
    stored_warnings = models.JSONField(default=list)

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "version"], name="one_screening_each")
        ]

    def __str__(self) -> str:
        return f"{self.model_label} on {self.recording}"

    def get_absolute_url(self) -> str:
        return reverse("detections:screening", args=[self.pk])

    @property
    def is_stale(self) -> bool:
        return self.content_key != self.recording.content_key

    @property
    def warnings(self) -> list[str]:
        """To be shown wherever its detections are."""
        return [_STALE, *self.stored_warnings] if self.is_stale else list(self.stored_warnings)

    @property
    def object_prefix(self) -> str:
        return f"{self.recording.object_prefix}/screenings/{self.pk}"

    @property
    def scores_key(self) -> str:
        return f"{self.object_prefix}/scores-1.npy"

    def scores(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """When each window ends, in seconds, and its score before any smoothing."""
        end_s, score = np.load(storage.reading_small(self.scores_key), allow_pickle=False)
        return end_s, score


class DetectionQuerySet(TeamQuerySet["Detection"]):
    def unjudged(self) -> Self:
        """Those without a verdict, or whose verdicts have all been withdrawn."""
        judged = Detection.objects.filter(
            pk=models.OuterRef("pk"), verdicts__isnull=False, verdicts__withdrawn_at=None
        )
        return self.exclude(models.Exists(judged))


class Detection(Identified):
    """A model's alarm. It is not a label."""

    screening = models.ForeignKey(Screening, models.CASCADE, related_name="detections")
    start_s = models.FloatField()
    end_s = models.FloatField()
    raised_s = models.FloatField()
    confidence = models.FloatField()
    # If the model can tell: ``channels`` and ``features``, each a ``name`` with a ``share``,
    # and the ``side``, ``region``, ``location`` and ``certainty``.
    explanation = models.JSONField(null=True)

    team_path = "screening__recording__patient__study__team"
    objects = DetectionQuerySet.as_manager()

    class Meta:
        ordering = ["start_s"]

    def __str__(self) -> str:
        return times.span(self.start_s, self.end_s)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def side(self) -> str | None:
        """Left, right, midline or bilateral. This and the next three are None if it is not told."""
        return (self.explanation or {}).get("side")

    @property
    def region(self) -> str | None:
        """A lobe, central or generalized."""
        return (self.explanation or {}).get("region")

    @property
    def location(self) -> str | None:
        """Both in words, such as "left temporal"."""
        return (self.explanation or {}).get("location")

    @property
    def certainty(self) -> str | None:
        """High, moderate or low."""
        return (self.explanation or {}).get("certainty")

    @property
    def located(self) -> str:
        """Such as "Left temporal, high certainty". Empty if the model tells neither."""
        parts = self.location, self.certainty and f"{self.certainty} certainty"
        return ", ".join(filter(None, parts)).capitalize()

    def leading(self, kind: str) -> list[dict[str, Any]]:
        """The few ``channels`` or ``features`` that drove it most."""
        return (self.explanation or {}).get(kind, [])[:_MOST_NAMED]

    @property
    def explained(self) -> str:
        """The explanation in one line. Empty if there is none."""
        named = {
            kind: ", ".join(f"{each['name']} {each['share']:.0%}" for each in self.leading(kind))
            for kind in ("channels", "features")
        }
        return " ".join(f"{kind.title()}: {text}." for kind, text in named.items() if text)


class Batch(OfVersion):
    """One request to run a version on recordings."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="batches")
    job = models.ForeignKey(Job, models.RESTRICT, related_name="+")
    alias = models.CharField(max_length=LONGEST_ALIAS, blank=True, help_text="That chose it.")
    is_automatic = models.BooleanField(default=False)

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return self.model_label + (f" ({self.alias})" if self.alias else "")

    def get_absolute_url(self) -> str:
        return reverse("detections:batch", args=[self.pk])


class BatchItem(Identified):
    """A recording of a batch. It waits until it has a screening or a problem."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="items")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="batch_items")
    screening = models.ForeignKey(Screening, models.CASCADE, null=True, related_name="+")
    problem = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.recording)


class Rule(ModelChoice):
    """Runs a model on every recording that is added to a study, or to any study of a team."""

    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="detection_rules")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["created_at"]
        constraints = [
            models.UniqueConstraint(fields=["study", "model", "selector"], name="one_rule_each"),
            models.UniqueConstraint(
                fields=["team", "model", "selector"],
                condition=models.Q(study=None),
                name="one_team_rule_each",
            ),
        ]


class Alert(Identified):
    """Tells one person that a rule found something in a recording."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    screening = models.ForeignKey(Screening, models.CASCADE, related_name="alerts")
    is_seen = models.BooleanField(default=False)
    is_mailed = models.BooleanField(default=False)

    team_path = "screening__recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        constraints = [models.UniqueConstraint(fields=["user", "screening"], name="one_alert_each")]

    def __str__(self) -> str:
        return str(self.screening)
