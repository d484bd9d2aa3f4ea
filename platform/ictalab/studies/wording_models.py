from django.db import models

from ictalab.accounts.models import Identified, Team, TeamQuerySet, User

LONGEST_WORDING = 300


class Meaning(models.TextChoices):
    SEIZURE = "seizure", "A seizure"
    START = "start", "A seizure's start"
    END = "end", "A seizure's end"
    OTHER = "other", "Not a seizure"
    SEIZURE_FREE = "seizure-free", "The recording is seizure-free"


class Wording(Identified):
    """What a team has said that an annotation text or an event type means."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="wordings")
    text = models.CharField(max_length=LONGEST_WORDING)
    key = models.CharField(max_length=64, help_text="Equal for texts that differ in case only.")
    meaning = models.CharField(max_length=20, choices=Meaning)
    answered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["text"]
        constraints = [models.UniqueConstraint(fields=["team", "key"], name="one_meaning_per_team")]

    def __str__(self) -> str:
        return self.text
