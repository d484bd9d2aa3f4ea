from functools import cached_property
from typing import TYPE_CHECKING

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from ictalab.accounts.models import Identified, TeamQuerySet, User
from ictalab.accounts.permissions import Ability
from ictalab.jobs.models import Job
from ictalab.studies.models import Patient, Recording, Study

if TYPE_CHECKING:
    from ictalab.studies.arrivals import Arrival
    from ictalab.studies.survey import Remarks


class Stage(models.TextChoices):
    RECEIVING = "receiving", "Not fully uploaded"
    CHECKING = "checking", "Being checked"
    REVIEW = "review", "Waiting for your confirmation"
    ADDING = "adding", "Being added"
    DONE = "done", "Finished"


class Upload(Identified):
    """Files that were chosen together. Once it is done, only its report is left."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="uploads")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    stage = models.CharField(max_length=12, choices=Stage, default=Stage.RECEIVING)
    # The same files, declared again by the same person, resume this upload.
    manifest_digest = models.CharField(max_length=32)
    n_files = models.IntegerField()
    size = models.BigIntegerField()
    chunk_bytes = models.IntegerField()
    touched_at = models.DateTimeField(default=timezone.now, db_index=True)
    stored_remarks = models.JSONField(default=dict)
    n_failed = models.IntegerField(default=0)
    # It is added without a confirmation where it leaves no doubt, and is then screened.
    is_direct = models.BooleanField(default=False, db_default=False)
    not_screened = models.TextField(
        blank=True, db_default="", help_text="Why no model was started."
    )
    # Whose recordings these are, if the sender has said so.
    patient = models.ForeignKey(Patient, models.SET_NULL, null=True, related_name="+")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Upload of {self.n_files:,} file{'s' * (self.n_files != 1)}"

    def get_absolute_url(self) -> str:
        return reverse("uploads:detail", args=[self.pk])

    @property
    def page(self) -> str:
        """Where its sender goes once the files have arrived."""
        return reverse("uploads:open" if self.is_direct else "uploads:detail", args=[self.pk])

    @property
    def ability(self) -> Ability:
        """What it takes to send, confirm or discard it."""
        return Ability.SCREEN if self.is_direct else Ability.RESEARCH

    @property
    def object_prefix(self) -> str:
        return f"{self.study.object_prefix}/uploads/{self.pk}"

    @cached_property
    def remarks(self) -> "Remarks":
        from ictalab.studies.survey import Remarks

        return Remarks.model_validate(self.stored_remarks)


class UploadedFile(Identified):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    number = models.IntegerField()
    # It may name a patient: it is never shown or logged, and goes when the upload ends.
    path = models.TextField()
    size = models.BigIntegerField()
    problem = models.TextField(blank=True, help_text="Why it was refused by its first chunk.")
    archive = models.ForeignKey("self", models.CASCADE, null=True, related_name="members")

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return f"File {self.number + 1}"

    @property
    def n_chunks(self) -> int:
        return -(-self.size // self.upload.chunk_bytes)

    def chunk_length(self, number: int) -> int:
        return min(self.upload.chunk_bytes, self.size - number * self.upload.chunk_bytes)

    def chunk_key(self, number: int) -> str:
        return f"{self.upload.object_prefix}/{self.pk}/{number}"


class Chunk(models.Model):
    file = models.ForeignKey(UploadedFile, models.CASCADE, related_name="chunks")
    number = models.IntegerField()
    checksum = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["file", "number"], name="one_of_each_chunk")]

    def __str__(self) -> str:
        return f"Chunk {self.number}"


class Entry(Identified):
    """A recording that was found in an upload, and what became of it."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="entries")
    number = models.IntegerField()
    stored_arrival = models.JSONField()
    # Chosen by the user, and not yet read.
    is_pending = models.BooleanField(default=False)
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="+")
    # Whose it may be, until someone says whether it is.
    suggested_patient = models.ForeignKey(Patient, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["number"]
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return self.arrival.name

    @cached_property
    def arrival(self) -> "Arrival":
        from ictalab.studies.arrivals import Arrival

        return Arrival.model_validate(self.stored_arrival)

    def keep_arrival(self) -> None:
        """Before saving: take over the changes that were made to ``arrival``."""
        self.stored_arrival = self.arrival.model_dump(mode="json")


class EntryFingerprint(models.Model):
    """From the check until the recording is stored. Too large to be loaded with every entry."""

    entry = models.OneToOneField(Entry, models.CASCADE, primary_key=True, related_name="+")
    hashes = ArrayField(models.BigIntegerField())
    positions = ArrayField(models.BigIntegerField())

    def __str__(self) -> str:
        return f"Fingerprint of {self.entry}"
