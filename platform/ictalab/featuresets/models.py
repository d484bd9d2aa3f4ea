from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone

from ictal.features import FeatureSettings, Stretch, column_names
from ictal.intervals import Interval
from ictalab.accounts.models import Identified, Team, TeamQuerySet, User
from ictalab.featuresets.recipe import Recipe
from ictalab.jobs.models import Job
from ictalab.studies.models import Recording, Study


class Extraction(Identified):
    """The features of one content under one set of settings, shared within a team."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="+")
    content_key = models.CharField(max_length=64, db_index=True)
    fingerprint = models.CharField(max_length=64)
    used_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["team", "content_key", "fingerprint"], name="one_extraction_per_content"
            )
        ]

    def __str__(self) -> str:
        return self.object_prefix

    @property
    def object_prefix(self) -> str:
        return f"teams/{self.team_id}/features/{self.pk}"


class Part(models.Model):
    """One stretch of an extraction: planned at first, stored once something has needed it."""

    extraction = models.ForeignKey(Extraction, models.CASCADE, related_name="parts")
    segment = models.IntegerField()
    first = models.BigIntegerField()
    stop = models.BigIntegerField()
    start_s = models.FloatField()
    end_s = models.FloatField()
    is_stored = models.BooleanField(default=False)

    class Meta:
        ordering = ["segment", "first"]

    def __str__(self) -> str:
        return self.object_key

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.segment, self.first, self.stop)

    @property
    def object_key(self) -> str:
        return f"{self.extraction.object_prefix}/{self.segment}-{self.first}.parquet"


class FeatureSet(Identified):
    """A table of features. It does not change once built: a clone takes up what has changed."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="feature_sets")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.RESTRICT, related_name="+")
    name = models.CharField(max_length=120)
    stored_recipe = models.JSONField()
    # The recipe's channels after its focus filter, and the focus that gave the columns.
    channels = models.JSONField()
    focus = models.JSONField()
    n_columns = models.IntegerField()
    sampled_per_class = models.IntegerField(default=0)

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("featuresets:detail", args=[self.pk])

    @property
    def object_prefix(self) -> str:
        return f"{self.study.object_prefix}/feature-sets/{self.pk}"

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.model_validate(self.stored_recipe)

    @cached_property
    def settings(self) -> FeatureSettings:
        return self.recipe.features.model_copy(update={"channels": tuple(self.channels)})

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return column_names(self.settings, frozenset(self.focus))


class Member(models.Model):
    """A recording in a feature set, with its labels as they stood when the set was queued."""

    feature_set = models.ForeignKey(FeatureSet, models.CASCADE, related_name="members")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    extraction = models.ForeignKey(Extraction, models.SET_NULL, null=True, related_name="members")
    stored_seizures = models.JSONField(null=True)
    n_rows = models.BigIntegerField(default=0)
    n_ictal = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.recording.patient} / {self.recording}"

    @property
    def seizures(self) -> tuple[Interval, ...] | None:
        if self.stored_seizures is None:
            return None
        return tuple((start, end) for start, end in self.stored_seizures)

    @property
    def is_stale(self) -> bool:
        """Whether the recording has been given another unit since its rows were computed."""
        return bool(self.extraction and self.extraction.content_key != self.recording.content_key)


class SavedRecipe(Identified):
    """Settings kept for later, for their owner or for the whole team."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="+")
    owner = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=120)
    stored_recipe = models.JSONField()
    is_shared = models.BooleanField(default=False)

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def recipe(self) -> Recipe:
        return Recipe.model_validate(self.stored_recipe)
