import uuid
from typing import Any, ClassVar, Self, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

Owned = TypeVar("Owned", bound=models.Model)


class Identified(models.Model):
    """A row whose id cannot be guessed and tells nothing about how many there are."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True


class TeamQuerySet(models.QuerySet[Owned]):
    """For a model whose ``team_path`` leads to the team that owns its rows."""

    def visible_to(self, user: "User") -> Self:
        """Where every query for a team's data starts."""
        path = self.model.team_path  # type: ignore[attr-defined]
        return self.filter(**{f"{path}__in": user.memberships.values("team")})


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(
        self, email: str, password: str | None = None, name: str = "", creates_teams: bool = False
    ) -> "User":
        user = self.model(email=email.lower(), name=name, creates_teams=creates_teams)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None) -> "User":
        return self.create_user(email, password, creates_teams=True)


class User(Identified, AbstractBaseUser):
    email = models.EmailField("e-mail address", unique=True)
    name = models.CharField(max_length=120, blank=True)
    is_active = models.BooleanField(default=True)
    # The installation's administrators. They see no team's data without being its member.
    creates_teams = models.BooleanField(default=False)
    reset_sent_at = models.DateTimeField(null=True)

    # Set for a request that came with a token, which then limits what the user can reach.
    token: "Token | None" = None

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def memberships(self) -> Any:
        """What every decision on access starts from. With a token, only its team counts."""
        if self.token:
            return self.all_memberships.filter(pk=self.token.membership_id)
        return self.all_memberships


class Team(Identified):
    """A hospital or a lab."""

    name = models.CharField(max_length=120)
    keeps_originals = models.BooleanField(
        "keep identified originals",
        default=True,
        help_text="Administrators can then download recordings as they were uploaded. When this "
        "is off, new uploads are de-identified on arrival and the original is erased.",
    )
    keeps_clinical_text = models.BooleanField(
        "keep clinical text",
        default=False,
        db_default=False,
        help_text="Reviewers then read the notes in recordings in full, apart from dates, long "
        "numbers and what looks like a name. A name can slip through. Read-only members and "
        "downloads still get only known clinical words.",
    )

    team_path = "pk"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def object_prefix(self) -> str:
        return f"teams/{self.pk}"


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", "Administrator"
    RESEARCHER = "researcher", "Researcher"
    REVIEWER = "reviewer", "Reviewer"
    READER = "reader", "Read-only"


class Membership(Identified):
    team = models.ForeignKey(Team, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(
        User, models.CASCADE, related_name="all_memberships", related_query_name="memberships"
    )
    role = models.CharField(max_length=20, choices=Role)

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["created_at"]
        constraints = [models.UniqueConstraint(fields=["team", "user"], name="one_role_per_team")]

    def __str__(self) -> str:
        return f"{self.user} in {self.team}"


class Invitation(Identified):
    """A link that lets one person join a team. Only a hash of its secret is stored."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=20, choices=Role)
    note = models.CharField(max_length=120, blank=True)
    secret_hash = models.CharField(max_length=64, unique=True)
    # Nobody invites the first administrator.
    invited_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    expires_at = models.DateTimeField()

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Invitation to {self.team}"

    @property
    def is_first(self) -> bool:
        return self.invited_by_id is None


class Scope(models.TextChoices):
    READ = "read", "Read"
    LABEL = "label", "Label"
    RESEARCH = "research", "Research"
    ADMINISTER = "administer", "Administer"


class Token(Identified):
    """Lets a program act for one member in one team, and ends with that membership."""

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=120)
    scope = models.CharField(max_length=20, choices=Scope)
    secret_hash = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4, help_text="The secret's last characters.")
    expires_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True)

    team_path = "membership__team"

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Submission(models.Model):
    """A form that has been sent, remembered for a while so that a repeat does nothing."""

    digest = models.CharField(primary_key=True, max_length=64)
    created_at = models.DateTimeField(default=timezone.now)
    # Where it led. Empty while it is being answered.
    location = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Form sent at {self.created_at}"


class RecoveryCode(Identified):
    """Stands in once for an authenticator's code."""

    user = models.ForeignKey(User, models.CASCADE, related_name="recovery_codes")
    secret_hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Recovery code of {self.user}"


class Identity(Identified):
    """Who a user is at an OpenID Connect provider."""

    user = models.ForeignKey(User, models.CASCADE, related_name="identities")
    issuer = models.TextField()
    subject = models.TextField()

    class Meta:
        verbose_name_plural = "identities"
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_per_identity"),
            models.UniqueConstraint(fields=["issuer", "user"], name="one_identity_per_issuer"),
        ]

    def __str__(self) -> str:
        return f"{self.user} at {self.issuer}"
