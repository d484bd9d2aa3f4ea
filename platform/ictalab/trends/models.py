from django.db import models

from ictalab.accounts.models import Identified, TeamQuerySet
from ictalab.jobs.models import Job
from ictalab.studies.models import Recording, Study


class StoredTrends(Identified):
    """A recording's trends, from when they are asked for."""

    # Deleting a study ends the jobs of what refers to it.
    study = models.ForeignKey(Study, models.CASCADE, related_name="stored_trends")
    recording = models.OneToOneField(Recording, models.CASCADE, related_name="stored_trends")
    content_key = models.CharField(max_length=64, help_text="The recording's, when asked for.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    is_finished = models.BooleanField(default=False)
    problem = models.TextField(blank=True, help_text="Why the recording can have no trends.")
    warnings = models.JSONField(default=list)

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "stored trends"

    def __str__(self) -> str:
        return f"Trends of {self.recording}"

    @property
    def object_prefix(self) -> str:
        return f"{self.recording.object_prefix}/trends/{self.pk}"

    @property
    def object_key(self) -> str:
        return f"{self.object_prefix}/trends-1.zip"
