from django.db import models

from ictal.intervals import Interval
from ictalab.accounts.models import Identified, TeamQuerySet, User
from ictalab.detections.models import Detection
from ictalab.jobs.models import Job
from ictalab.studies.models import Recording, Study

LONGEST_NOTE = 1000


class Decision(models.TextChoices):
    ACCEPTED = "accepted", "Accepted"
    REJECTED = "rejected", "Rejected"
    UNSURE = "unsure", "Unsure"


class EventType(models.TextChoices):
    FOCAL = "focal", "Focal seizure"
    FOCAL_TO_BILATERAL = "focal-to-bilateral", "Focal to bilateral seizure"
    GENERALISED = "generalised", "Generalised seizure"
    UNKNOWN_ONSET = "unknown-onset", "Seizure of unknown onset"
    PERIODIC = "periodic", "Periodic discharges"
    RHYTHMIC = "rhythmic", "Rhythmic delta activity"
    INTERICTAL = "interictal", "Interictal discharges"
    NORMAL = "normal", "Normal pattern or variant"
    ARTEFACT = "artefact", "Artefact"


SEIZURE_TYPES = (
    EventType.FOCAL,
    EventType.FOCAL_TO_BILATERAL,
    EventType.GENERALISED,
    EventType.UNKNOWN_ONSET,
)


class Verdict(Identified):
    """What a person made of a detection. It outlives the detection, and its own withdrawal."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="verdicts")
    detection = models.ForeignKey(Detection, models.SET_NULL, null=True, related_name="verdicts")
    model_label = models.CharField(max_length=300)
    start_s = models.FloatField()
    end_s = models.FloatField()
    confidence = models.FloatField()

    decision = models.CharField(max_length=10, choices=Decision)
    event_type = models.CharField(max_length=20, choices=EventType, blank=True, default="")
    note = models.CharField(max_length=LONGEST_NOTE, blank=True, default="")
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


class InconclusiveReview(Identified):
    """A finished review that gives no labels, for as long as a verdict in it is unsure."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="inconclusive_review")
    credit = models.CharField(max_length=300, help_text="Who or what finished it.")
    was_labelled = models.BooleanField(default=False, help_text="Before anyone was unsure.")

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    def __str__(self) -> str:
        return self.credit


class SeenPages(Identified):
    """What one person has had on screen of one recording."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="seen_pages")
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    stretches = models.JSONField(default=list, help_text="Sorted [start, end] intervals.")

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "seen pages"
        constraints = [
            models.UniqueConstraint(fields=["recording", "user"], name="one_record_of_pages_seen")
        ]

    def __str__(self) -> str:
        return f"Pages seen of {self.recording}"

    @property
    def intervals(self) -> list[Interval]:
        return [(start, end) for start, end in self.stretches]


class SavedSettings(Identified):
    """What the viewer opens with for one person."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    settings = models.JSONField(default=dict)

    class Meta:
        verbose_name_plural = "saved settings"

    def __str__(self) -> str:
        return "Viewer settings"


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
