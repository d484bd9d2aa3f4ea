from django.db import models
from django.urls import reverse

from ictal.intervals import Interval, unite
from ictalab.accounts.models import Identified, Team, TeamQuerySet, User
from ictalab.jobs.models import Job


class Study(Identified):
    team = models.ForeignKey(Team, models.CASCADE, related_name="studies")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=120)
    description = models.TextField(blank=True)
    is_synthetic = models.BooleanField(default=False)

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("studies:detail", args=[self.pk])

    @property
    def object_prefix(self) -> str:
        """Every object of the study, its runs' too, lies under this."""
        return f"teams/{self.team_id}/studies/{self.pk}"


class Patient(Identified):
    study = models.ForeignKey(Study, models.CASCADE, related_name="patients")
    code = models.CharField(max_length=60)
    same_person_as = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    focus = models.JSONField(default=list, help_text="Electrodes in the seizure focus.")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_code_per_study")]

    def __str__(self) -> str:
        return self.code


class Recording(Identified):
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="recordings")
    name = models.CharField(max_length=200)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # True once a worker has read it and filled the fields below.
    is_ready = models.BooleanField(default=False)
    size = models.BigIntegerField(default=0)
    checksum = models.CharField(max_length=64, blank=True, db_index=True)
    # Equal for recordings that give the same samples: the feature cache's key.
    content_key = models.CharField(max_length=64, blank=True, db_index=True)
    signals = models.JSONField(default=list, help_text="Each with label, rate_hz and unit.")
    stretches = models.JSONField(default=list, help_text="The recorded [start, end] intervals.")
    duration_s = models.FloatField(default=0)
    # Without this, no seizures would mean both "seizure-free" and "no one has looked".
    is_labelled = models.BooleanField(default=False)

    team_path = "patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def object_key(self) -> str:
        return f"{self.patient.study.object_prefix}/recordings/{self.pk}/signal"

    @property
    def signal_labels(self) -> list[str]:
        return [signal["label"] for signal in self.signals]

    @property
    def signal_rates(self) -> list[float]:
        return [signal["rate_hz"] for signal in self.signals]

    @property
    def seizure_intervals(self) -> tuple[Interval, ...] | None:
        if not self.is_labelled:
            return None
        return unite((seizure.start_s, seizure.end_s) for seizure in self.seizures.all())


class Seizure(Identified):
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="seizures")
    start_s = models.FloatField()
    end_s = models.FloatField()

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["start_s"]

    def __str__(self) -> str:
        return f"{self.start_s:g}–{self.end_s:g} s"
