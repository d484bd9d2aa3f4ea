import secrets
from collections import Counter
from datetime import datetime, time, timedelta
from itertools import pairwise

from django.db import models
from django.urls import reverse

from ictal.core import times
from ictal.intervals import Interval, unite
from ictalab.accounts.models import Identified, Team, TeamQuerySet, User
from ictalab.studies.wording_models import Wording as Wording  # Django finds models here.

# The words in which every reader says so, also in the findings that earlier releases stored.
CUT_SHORT = "cut short"


def random_shift_days() -> int:
    """One to ten years back, which keeps dates within what an EDF header can hold."""
    return -365 - secrets.randbelow(9 * 365)


class Study(Identified):
    team = models.ForeignKey(Team, models.CASCADE, related_name="studies")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=120)
    description = models.TextField(blank=True)
    is_synthetic = models.BooleanField(default=False)
    is_inbox = models.BooleanField(
        default=False, db_default=False, help_text="It takes what is dropped on the home page."
    )
    # Only ever raised, so that a code is not given to a second person after the first is deleted.
    last_patient_number = models.PositiveIntegerField(default=0, db_default=0)

    team_path = "team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "studies"
        constraints = [
            models.UniqueConstraint(
                fields=["team"], condition=models.Q(is_inbox=True), name="one_inbox_per_team"
            )
        ]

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
    # Always a patient whose own is empty, so one step finds the person.
    same_person_as = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    focus = models.JSONField(default=list, help_text="Electrodes in the seizure focus.")
    shift_days = models.IntegerField(default=random_shift_days)

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_code_per_study")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("studies:patient", args=[self.pk])

    @property
    def person(self) -> "Patient":
        return self.same_person_as or self

    def shifted(self, moment: datetime | None) -> datetime | None:
        """A true date as everything that leaves the platform gives it."""
        return moment and moment + timedelta(days=self.person.shift_days)


class Recording(Identified):
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="recordings")
    name = models.CharField(max_length=200)
    added_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # False while its objects are being written: the row is what lets a crash be cleaned up.
    is_ready = models.BooleanField(default=False)
    size = models.BigIntegerField(default=0)
    checksum = models.CharField(
        max_length=64, blank=True, db_index=True, help_text="SHA-256 of what was uploaded."
    )
    # Equal for recordings that give the same samples: the feature cache's key.
    content_key = models.CharField(max_length=64, blank=True, db_index=True)

    format = models.CharField(max_length=40, blank=True)
    signals = models.JSONField(default=list, help_text="Each with label, rate_hz and unit.")
    # The signals' labels as JSON text, by which a large study's recordings are grouped quickly.
    layout = models.GeneratedField(
        expression=models.Func(
            "signals", template="jsonb_path_query_array(%(expressions)s, '$[*].label')::text"
        ),
        output_field=models.TextField(),
        db_persist=True,
    )
    stretches = models.JSONField(default=list, help_text="The recorded [start, end] intervals.")
    duration_s = models.FloatField(default=0)
    timeline = models.JSONField(null=True)
    notes = models.JSONField(default=list, help_text="What was noticed as it arrived.")
    quality = models.JSONField(default=dict)
    unknown_units = models.JSONField(default=list, help_text="EEG signals that state no unit.")
    unit = models.CharField(max_length=8, blank=True, help_text="What the user set for those.")
    # By the wall clock where it was recorded, so neither has a time zone.
    start_date = models.DateField(null=True)
    start_clock = models.TimeField(null=True)
    # Stands in for an unknown start once the user has ordered the patient's recordings.
    placed_at = models.DateTimeField(null=True)

    # The stored signal is the uploaded file itself, or else a de-identified copy of it.
    is_as_uploaded = models.BooleanField(default=False)
    n_originals = models.IntegerField(default=0, help_text="Uploaded files kept beside a copy.")
    # Keyed hashes of the header's names and ids, and of the name that the file arrived under.
    identity_digests = models.JSONField(default=list)
    name_digest = models.CharField(max_length=32, blank=True)

    n_annotations = models.IntegerField(default=0)
    annotations_suggest_seizures = models.BooleanField(default=False)
    # Without this, no seizures would mean both "seizure-free" and "no one has looked".
    is_labelled = models.BooleanField(default=False)

    # Those of the team that share samples with it. They are known once it has its landmarks.
    duplicates = models.ManyToManyField("self")
    is_fingerprinted = models.BooleanField(default=False)

    team_path = "patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        indexes = [
            # A study's totals are then read without its wide rows.
            models.Index(
                fields=["patient"],
                include=["id", "is_ready", "is_labelled", "duration_s"],
                name="recording_totals",
            ),
            models.Index(
                fields=["patient"], condition=models.Q(is_labelled=False), name="unlabelled"
            ),
            models.Index(
                fields=["patient"],
                condition=models.Q(is_fingerprinted=False),
                name="not_fingerprinted",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("studies:recording", args=[self.pk])

    @property
    def object_prefix(self) -> str:
        return f"{self.patient.study.object_prefix}/recordings/{self.pk}"

    @property
    def object_key(self) -> str:
        return f"{self.object_prefix}/signal"

    @property
    def annotations_key(self) -> str:
        return f"{self.object_prefix}/annotations"

    @property
    def originals_prefix(self) -> str:
        """Under it lie the uploaded files by number, and ``names``, a JSON list of their names."""
        return f"{self.object_prefix}/originals"

    @property
    def has_original(self) -> bool:
        return self.is_as_uploaded or self.n_originals > 0

    @property
    def signal_labels(self) -> list[str]:
        return [signal["label"] for signal in self.signals]

    @property
    def signal_rates(self) -> list[float]:
        return [signal["rate_hz"] for signal in self.signals]

    @property
    def span_s(self) -> float:
        return float(self.stretches[-1][1]) if self.stretches else 0.0

    @property
    def gaps(self) -> tuple[Interval, ...]:
        return tuple((before[1], after[0]) for before, after in pairwise(self.stretches))

    @property
    def rates(self) -> list[float]:
        """Each sampling rate once, the commonest first."""
        return [rate for rate, _ in Counter(self.signal_rates).most_common()]

    @property
    def findings(self) -> list[str]:
        """Everything that is odd about it, in plain words."""
        return [*self.notes, *(finding["text"] for finding in self.quality.get("findings", ()))]

    @property
    def faults(self) -> list[str]:
        """The kinds of its findings, with ``unit`` for one that is still to be set."""
        kinds = [finding["kind"] for finding in self.quality.get("findings", ())]
        if self.notes:
            kinds.append("reader")
        if self.unknown_units and not self.unit:
            kinds.insert(0, "unit")
        if self.is_cut_short:
            kinds.insert(0, CUT_SHORT)
        return list(dict.fromkeys(kinds))

    @property
    def is_cut_short(self) -> bool:
        """Its file ends before its header says it should, so some of the EEG is missing."""
        return any(CUT_SHORT in finding for finding in self.findings)

    @property
    def shifted_start(self) -> datetime | None:
        return self.patient.shifted(self.start)

    @property
    def path(self) -> str:
        """Unique in the study: what label files and exports call it."""
        return f"{self.patient.code}/{self.name}"

    @property
    def start(self) -> datetime | None:
        if self.start_date is None:
            return None
        return datetime.combine(self.start_date, self.start_clock or time(0))

    @property
    def start_for_ordering(self) -> datetime | None:
        return self.start or (self.placed_at and self.placed_at.replace(tzinfo=None))

    @property
    def seizure_intervals(self) -> tuple[Interval, ...] | None:
        """What is trained and tested on."""
        return self.marked_intervals if self.is_labelled else None

    @property
    def marked_intervals(self) -> tuple[Interval, ...]:
        """Also while its review is under way."""
        return unite(seizure.interval for seizure in self.seizures.all())

    @property
    def is_partly_labelled(self) -> bool:
        """It has marks, but no one has said that the rest of it holds no seizure."""
        return not self.is_labelled and bool(self.seizures.all())


class Landmark(models.Model):
    """One entry of a recording's :class:`ictal.datasets.duplicates.SampleFingerprint`."""

    pk = models.CompositePrimaryKey("hash", "recording")
    hash = models.BigIntegerField()
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="landmarks")
    position = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Landmark at sample {self.position}"


class Source(models.TextChoices):
    ANNOTATIONS = "annotations", "EDF+ annotations"
    BIDS = "bids", "SzCORE or BIDS events"
    CHBMIT = "chbmit", "CHB-MIT summary"
    SIENA = "siena", "Siena list"
    TABLE = "table", "Table"
    TUH = "tuh", "TUH labels"
    WFDB = "wfdb", "WFDB annotations"
    ENTERED = "entered", "Entered directly"
    DETECTION = "detection", "Accepted detection"


class Seizure(Identified):
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="seizures")
    start_s = models.FloatField()
    end_s = models.FloatField()
    source = models.CharField(max_length=20, choices=Source, default=Source.ENTERED)
    origin = models.CharField(max_length=300, blank=True, help_text="The label file or the model.")
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    adjusted_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    revision = models.PositiveIntegerField(default=0, help_text="The change that last wrote it.")

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["start_s"]

    def __str__(self) -> str:
        return times.span(self.start_s, self.end_s)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def interval(self) -> Interval:
        return self.start_s, self.end_s


class Action(models.TextChoices):
    ADDED = "added", "Marked"
    MOVED = "moved", "Moved"
    REMOVED = "removed", "Deleted"
    REPLACED = "replaced", "Saved labels"
    COMPLETED = "completed", "Marked as fully reviewed"
    REOPENED = "reopened", "Reopened the review"
    UNDONE = "undone", "Undid"


class LabelChange(Identified):
    """A line of a recording's history. It is never altered, and goes only with the recording."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="label_changes")
    number = models.PositiveIntegerField(help_text="From 1, in each recording.")
    action = models.CharField(max_length=20, choices=Action)
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author_name = models.CharField(max_length=254, blank=True, help_text="Outlives the account.")
    source = models.CharField(max_length=20, choices=Source)
    origin = models.CharField(max_length=300, blank=True)
    # Only the seizures that it touched, each with all its fields.
    before = models.JSONField(default=list)
    after = models.JSONField(default=list)
    was_labelled = models.BooleanField()
    is_labelled = models.BooleanField()
    undoes = models.PositiveIntegerField(null=True, help_text="The number of an earlier change.")

    team_path = "recording__patient__study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "number"], name="one_change_at_a_time")
        ]

    def __str__(self) -> str:
        return f"Change {self.number}"


class LabelFile(Identified):
    """A label file that waits for someone to look at its preview. It goes once that is decided."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="label_files")
    added_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=300)
    # Whose labels these are, as far as the file's name and place tell.
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, related_name="+")
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="+")

    team_path = "study__team"
    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("studies:label-file", args=[self.pk])

    @property
    def object_prefix(self) -> str:
        return f"{self.study.object_prefix}/labels/{self.pk}"

    @property
    def object_key(self) -> str:
        return f"{self.object_prefix}/content"
