from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from ictal.cases import title_of
from ictal.experiment import ExperimentSpec
from ictal.methods import METHODS
from ictal.models import FIXED_MODEL
from ictal.report.measures import MEASURES
from ictal.report.settings import Setting, list_settings
from ictalab.accounts.models import Identified, TeamQuerySet, User
from ictalab.featuresets.models import FeatureSet
from ictalab.jobs.models import Job
from ictalab.studies.models import Recording, Study

LONGEST_TAG = 40
_MEASURES = "ARRAY[{}]::float8[]".format(
    ", ".join(f"figures #>> '{{{key.replace('.', ',')}}}'" for key in MEASURES)
)
_FOOTING = (
    "md5((resolved_spec -> 'protocol')::text || optimistic"
    " || (figures -> 'event' -> 'hours')::text)::uuid"
)


class Snapshot(Identified):
    """Recordings and their labels as they stood. Runs on the very same ones share it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    recordings = models.ManyToManyField(Recording, related_name="snapshots")
    # What snapshots.py wrote of each recording. It outlasts the recording.
    entries = models.JSONField()
    # Equal for the same samples with the same labels, whatever they are called.
    fingerprint = models.CharField(max_length=64, db_index=True)
    n_recordings = models.IntegerField()

    def __str__(self) -> str:
        return self.fingerprint[:6]


class Sweep(Identified):
    study = models.ForeignKey(Study, models.CASCADE, related_name="sweeps")
    name = models.CharField(max_length=120)
    grid = models.JSONField(help_text="The values of each setting that varies, by its path.")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('experiments:list', args=[self.study_id])}?sweep={self.pk}"


class Run(Identified):
    """One experiment. Once it has finished, only its name, tags and notes can change."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="runs")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.RESTRICT, related_name="+")
    number = models.PositiveIntegerField()
    name = models.CharField(max_length=120)
    tags = ArrayField(models.CharField(max_length=LONGEST_TAG), default=list, blank=True)
    notes = models.TextField(blank=True, default="")
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="runs")
    feature_set = models.ForeignKey(FeatureSet, models.SET_NULL, null=True, related_name="+")
    sweep = models.ForeignKey(Sweep, models.SET_NULL, null=True, related_name="runs")
    repeat_of = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")

    # As asked for, and as fitted to the recordings.
    stored_spec = models.JSONField()
    resolved_spec = models.JSONField()
    method = models.CharField(max_length=60)
    protocol = models.CharField(max_length=60)
    notices = models.JSONField(default=list)
    optimistic = models.TextField(blank=True, help_text="Why the split leaks, if it does.")

    versions = models.JSONField(default=dict)
    # The summary's window, event and latency_s, and honest_auc beside a paper's split, for lists.
    figures = models.JSONField(null=True)
    # Equal for finished runs whose protocol, leaks and tested hours are equal; else empty.
    footing = models.GeneratedField(
        expression=models.Func(template=_FOOTING, output_field=models.UUIDField()),
        output_field=models.UUIDField(null=True),
        db_persist=True,
    )
    # The figures in the order of MEASURES. Sorting on the JSON would unpack every run's.
    measures = models.GeneratedField(
        expression=models.Func(template=_MEASURES, output_field=ArrayField(models.FloatField())),
        output_field=ArrayField(models.FloatField(null=True)),
        db_persist=True,
    )
    predictions_digest = models.CharField(max_length=64, blank=True)
    # A method's views may show samples or features, so they go when a recording does.
    has_views = models.BooleanField(default=False)

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_run_per_number")
        ]
        indexes = [
            models.Index(fields=["study", "snapshot", "footing", "number"], name="run_footings")
        ]

    def __str__(self) -> str:
        return f"#{self.number} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("experiments:detail", args=[self.pk])

    @property
    def object_prefix(self) -> str:
        return f"{self.study.object_prefix}/runs/{self.pk}"

    @property
    def views_prefix(self) -> str:
        return f"{self.object_prefix}/views"

    @cached_property
    def spec(self) -> ExperimentSpec:
        return ExperimentSpec.model_validate(self.stored_spec)

    @cached_property
    def spec_as_run(self) -> ExperimentSpec:
        if self.is_validation:
            return self.spec
        return ExperimentSpec.model_validate(self.resolved_spec)

    @property
    def is_validation(self) -> bool:
        """Whether it tests a registered model, and so trains nothing and has no split."""
        return self.protocol == FIXED_MODEL

    @property
    def is_synthetic(self) -> bool:
        """Whether any of its recordings is, be it of another study."""
        return self.snapshot.recordings.filter(patient__study__is_synthetic=True).exists()

    def settings(self) -> list[Setting]:
        """As it ran, with held-out recordings by name."""
        listed = list(list_settings(self.spec_as_run))
        if self.is_validation:
            return [each for each in listed if not each.path.startswith("protocol")]
        for number, each in enumerate(listed):
            if each.path == "protocol.holdout":
                names = {e["key"]: title_of(e["patient"], e["name"]) for e in self.snapshot.entries}
                listed[number] = each._replace(text=", ".join(names.get(n, n) for n in each.value))
        return listed

    @property
    def method_title(self) -> str:
        return METHODS[self.method].title

    @property
    def repeats_exactly(self) -> bool | None:
        """Whether it gave its original's predictions; ``None`` until both have some."""
        original = self.repeat_of.predictions_digest if self.repeat_of else ""
        return original == self.predictions_digest if original and self.predictions_digest else None
