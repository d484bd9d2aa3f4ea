from functools import cached_property
from typing import Any, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Lower
from django.urls import reverse

from ictal.experiment import ExperimentSpec
from ictal.models import Card
from ictalab.accounts.models import Identified, Team, TeamQuerySet, User
from ictalab.experiments.models import Run
from ictalab.jobs.models import Job

LONGEST_NAME = 80
LONGEST_ALIAS = 30


class NamedModel(Identified):
    """It outlasts its versions, so that a name and a number never come to mean another file."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="named_models")
    name = models.CharField(max_length=LONGEST_NAME)
    last_number = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint("team", Lower("name"), name="one_model_per_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("registry:model", args=[self.pk])


class VersionQuerySet(models.QuerySet["Version"]):
    def ready(self) -> Self:
        return self.exclude(checksum="")

    def visible_to(self, user: User) -> Self:
        """Those of the user's teams, and those shared with them."""
        return self._open_to(user.memberships.values("team"))

    def usable_by(self, team: Team) -> Self:
        return self.ready()._open_to([team.pk])

    def _open_to(self, teams: Any) -> Self:
        shares = Share.objects.filter(version=OuterRef("pk"))
        with_all = Exists(shares.filter(team=None)) & Exists(Team.objects.filter(pk__in=teams))
        return self.filter(
            Q(model__team__in=teams) | Exists(shares.filter(team__in=teams)) | with_all
        )


class Version(Identified):
    """One model file. Once it has its checksum, neither it nor its card changes."""

    model = models.ForeignKey(NamedModel, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    is_imported = models.BooleanField(default=False)
    is_synthetic = models.BooleanField(default=False)
    stored_card = models.JSONField(null=True)
    stored_spec = models.JSONField(null=True)
    checksum = models.CharField(max_length=64, blank=True)
    size = models.BigIntegerField(default=0)
    # Of the people behind its card's figures. Kept here, since its run can be deleted.
    one_had_seizures = models.BooleanField(default=False, db_default=False)

    # These four are for the owning team alone: they name its people, studies and recordings.
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.RESTRICT, null=True, related_name="+")
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="model_versions")
    notices = models.JSONField(default=list)

    objects = VersionQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["model", "number"], name="one_version_per_number")
        ]

    def __str__(self) -> str:
        return f"{self.model.name} v{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("registry:version", args=[self.pk])

    @property
    def is_ready(self) -> bool:
        return bool(self.checksum)

    @cached_property
    def card(self) -> Card:
        """Of a version that is ready."""
        return Card.model_validate(self.stored_card)

    @cached_property
    def spec(self) -> ExperimentSpec:
        """Of a version that is ready: the settings that it was fitted with."""
        return ExperimentSpec.model_validate(self.stored_spec)

    @property
    def object_prefix(self) -> str:
        """Not under a study's: a version outlasts the data that it was trained on."""
        return f"{self.model.team.object_prefix}/models/{self.pk}"

    @property
    def object_key(self) -> str:
        return f"{self.object_prefix}/model"


class Share(Identified):
    version = models.ForeignKey(Version, models.CASCADE, related_name="shares")
    team = models.ForeignKey(
        Team, models.CASCADE, null=True, related_name="+", help_text="Empty for every team."
    )
    shared_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return self.team.name if self.team else "Everyone"


class AliasMove(Identified):
    """Never changed or deleted. An alias that was removed has a move without a number."""

    model = models.ForeignKey(NamedModel, models.CASCADE, related_name="moves")
    alias = models.CharField(max_length=LONGEST_ALIAS)
    number = models.PositiveIntegerField(null=True)
    moved_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    is_rollback = models.BooleanField(default=False)
    # Where a rollback leads from here. A rollback skips what it undid, so each goes further back.
    earlier = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.alias}: {self.number}"


class Alias(Identified):
    model = models.ForeignKey(NamedModel, models.CASCADE, related_name="aliases")
    name = models.CharField(max_length=LONGEST_ALIAS)
    version = models.ForeignKey(Version, models.RESTRICT, related_name="aliases")
    move = models.ForeignKey(AliasMove, models.RESTRICT, related_name="+")

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "aliases"
        constraints = [models.UniqueConstraint(fields=["model", "name"], name="one_alias_per_name")]

    def __str__(self) -> str:
        return self.name


class Validation(Identified):
    """A run that trains nothing, but tests a version. It belongs to the team that made it."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="validation")
    version = models.ForeignKey(Version, models.SET_NULL, null=True, related_name="validations")
    # The pooled figures, which are all that can go on the card.
    summary = models.JSONField(null=True)
    added_to_card_at = models.DateTimeField(null=True)

    team_path = "run__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return str(self.run)
