from django.db import models

from ictalab.accounts.models import Identified, TeamQuerySet, User
from ictalab.detections.models import Detection
from ictalab.jobs.models import Job
from ictalab.studies.models import Recording, Study


class Decision(models.TextChoices):
    ACCEPTED = "accepted", "Accepted"
    REJECTED = "rejected", "Rejected"


class Verdict(Identified):
    """What a person made of a detection. It outlives the detection, and its own withdrawal."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="verdicts")
    detection = models.ForeignKey(Detection, models.SET_NULL, null=True, related_name="verdicts")
    model_label = models.CharField(max_length=300)
    start_s = models.FloatField()
    end_s = models.FloatField()
    confidence = models.FloatField()

    decision = models.CharField(max_length=10, choices=Decision)
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author_name = models.CharField(max_length=254)
    # No foreign key: a deleted seizure can be restored under its id.
    mark_id = models.UUIDField(null=True, help_text="The seizure that it made or confirmed.")
    made_mark = models.BooleanField(default=False)
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by_name = models.CharField(max_length=254, blank=True)

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["detection"],
                condition=models.Q(withdrawn_at=None),
                name="one_standing_verdict",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_decision_display()} by {self.author_name}"


class SpectrogramJob(Identified):
    """The job that stores a long recording's spectrogram."""

    # Deleting a study ends the jobs of what refers to it.
    study = models.ForeignKey(Study, models.CASCADE, related_name="spectrogram_jobs")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    content_key = models.CharField(max_length=64)
    job = models.ForeignKey(Job, models.CASCADE, related_name="+")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "content_key"], name="one_spectrogram")
        ]

    def __str__(self) -> str:
        return f"Spectrogram of {self.recording}"
