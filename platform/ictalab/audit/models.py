from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.utils import timezone

from ictalab.audit.wording import in_words


class Action(models.TextChoices):
    VIEWED = "viewed", "Viewed"
    DOWNLOADED = "downloaded", "Downloaded"
    CREATED = "created", "Created"
    CHANGED = "changed", "Changed"
    SHARED = "shared", "Shared"
    DELETED = "deleted", "Deleted"
    REFUSED = "refused", "Was refused"
    SIGNED_IN = "signed-in", "Signed in"
    SIGNED_OUT = "signed-out", "Signed out"
    FAILED_SIGN_IN = "failed-sign-in", "Failed to sign in"
    LOCKED_OUT = "locked-out", "Was locked out"


class Event(models.Model):
    """A trigger refuses every UPDATE, DELETE and TRUNCATE.

    So nothing here could ever be erased, and things are known only by their ids: a study's or a
    recording's name may be a patient's. There is no foreign key, since events outlast their things.
    """

    at = models.DateTimeField(default=timezone.now)
    team_id = models.UUIDField(null=True, help_text="Empty if the person was in no team.")
    actor_id = models.UUIDField(null=True, help_text="Empty for the machine's operator.")
    actor = models.TextField(help_text="The e-mail address at the time.")
    via = models.TextField(help_text="A browser, a token or the command line.")
    address = models.GenericIPAddressField(null=True)
    action = models.CharField(max_length=20, choices=Action)
    operation = models.TextField(help_text="The route's name. A path could hold a secret.")
    kind = models.TextField(blank=True)
    object_id = models.UUIDField(null=True)
    related = ArrayField(
        models.UUIDField(),
        default=list,
        help_text="What holds the thing, the thing, and what was made.",
    )
    detail = models.TextField(blank=True)
    repeat_key = models.UUIDField(null=True, unique=True, help_text="Alike for repeats.")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["team_id", "-id"]), GinIndex(fields=["related"])]

    def __str__(self) -> str:
        return f"{self.actor} {self.action} {self.kind}"

    @property
    def operation_title(self) -> str:
        return in_words(self.operation)
