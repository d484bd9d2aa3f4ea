from django.db import models
from django.urls import reverse

from ictal.datasets.public import DATABASES, PublicDatabase
from ictalab.accounts.models import Identified, TeamQuerySet
from ictalab.jobs.models import Job
from ictalab.studies.models import Study


class Fetch(Identified):
    """A public database on its way into a study."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="fetch")
    database_name = models.CharField(max_length=40)
    patients = models.JSONField(default=list, help_text="Empty for all, until the job lists them.")
    finished_patients = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "fetches"

    def __str__(self) -> str:
        return f"Fetch the {self.database.title}"

    def get_absolute_url(self) -> str:
        return reverse("fetches:detail", args=[self.pk])

    @property
    def database(self) -> PublicDatabase:
        return DATABASES[self.database_name]
