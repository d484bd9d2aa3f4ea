from functools import cached_property
from typing import Any, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Lower
from django.urls import reverse

from ictal.experiment import ExperimentSpec
from ictal.models import OPERATING_POINTS, Card
from ictalab.accounts.models import Identified, Team, TeamQuerySet, User
from ictalab.experiments.models import Run
from ictalab.jobs.models import Job

LONGEST_NAME = 80
LONGEST_ALIAS = 30
LONGEST_OPERATING_POINT = 30
SHIPPED_ALIAS = "shipped"
"""Follows the file that comes with Ictalab from release to release."""


class NamedModel(Identified):
    """It outlasts its versions, so that a name and a number never come to mean another file."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="named_models")
    name = models.CharField(max_length=LONGEST_NAME)
    last_number = models.PositiveIntegerField(default=0)
    is_shipped = models.BooleanField(default=False, db_default=False)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint("team", Lower("name"), name="one_model_per_name"),
            models.UniqueConstraint(
                fields=["team"], condition=Q(is_shipped=True), name="one_shipped_model"
            ),
        ]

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

    def selected(self, model: NamedModel, selector: str) -> "Version | None":
        """The one that a number or an alias stands for."""
        versions = self.filter(model=model).select_related("model__team")
        if not selector.isascii() or not selector.isprintable():
            return None
        if selector.isdecimal():
            return versions.filter(number=int(selector[:12])).first()
        return versions.filter(aliases__name=selector).first()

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

    # These five are for the owning team alone: they name its people, studies and recordings.
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.RESTRICT, null=True, related_name="+")
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="model_versions")
    notices = models.JSONField(default=list)
    # What ``versions.provenance_of`` wrote of the run, for when that has been deleted.
    provenance = models.JSONField(null=True)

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
    def operating_points(self) -> list[str]:
        """Their names, from fewer alarms to fewer misses. Most methods have none."""
        return [point["name"] for point in (self.stored_card or {}).get("operating_points", ())]

    @property
    def object_prefix(self) -> str:
        """Not under a study's: a version outlasts the data that it was trained on."""
        return f"{self.model.team.object_prefix}/models/{self.pk}"

    @property
    def object_key(self) -> str:
        return f"{self.object_prefix}/model"


class ShippedFile(models.Model):
    """A file that a release brought. All teams' versions of it read this one copy.

    It lies in the database, so that it outlasts its release and counts against no team's storage.
    """

    checksum = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.checksum[:12]


class ModelChoice(Identified):
    """A team's standing choice of a model, which is looked up each time that it is used."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="+")
    model = models.ForeignKey(NamedModel, models.CASCADE, related_name="+")
    # A version's number or an alias.
    selector = models.CharField(max_length=LONGEST_ALIAS)
    # Empty for the model's own threshold.
    operating_point = models.CharField(
        max_length=LONGEST_OPERATING_POINT, blank=True, db_default=""
    )

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        chosen = f"v{self.selector}" if self.selector.isdecimal() else f"({self.selector})"
        return f"{self.model} {chosen}"

    @cached_property
    def current_version(self) -> Version | None:
        """None while the team may not use what the selector stands for."""
        return Version.objects.usable_by(self.team).selected(self.model, self.selector)

    @property
    def operating_point_title(self) -> str:
        return OPERATING_POINTS.get(self.operating_point, "")


class DefaultModel(ModelChoice):
    """What a team runs when nobody chooses. Without one it runs the shipped model."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["team"], name="one_default_model")]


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

    @property
    def is_optimistic(self) -> bool:
        return bool(self.summary and self.summary["optimistic"])

    @property
    def is_on_card(self) -> bool:
        """The first release let an optimistic summary be added. It is no longer shown."""
        return self.added_to_card_at is not None and not self.is_optimistic
