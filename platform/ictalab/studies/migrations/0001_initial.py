import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import ictalab.studies.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Patient",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("code", models.CharField(max_length=60)),
                (
                    "focus",
                    models.JSONField(default=list, help_text="Electrodes in the seizure focus."),
                ),
                (
                    "shift_days",
                    models.IntegerField(default=ictalab.studies.models.random_shift_days),
                ),
                (
                    "same_person_as",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="studies.patient",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=200)),
                ("is_ready", models.BooleanField(default=False)),
                ("size", models.BigIntegerField(default=0)),
                (
                    "checksum",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        help_text="SHA-256 of what was uploaded.",
                        max_length=64,
                    ),
                ),
                ("content_key", models.CharField(blank=True, db_index=True, max_length=64)),
                ("format", models.CharField(blank=True, max_length=40)),
                (
                    "signals",
                    models.JSONField(default=list, help_text="Each with label, rate_hz and unit."),
                ),
                (
                    "layout",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Func(
                            "signals",
                            template="jsonb_path_query_array(%(expressions)s, '$[*].label')::text",
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "stretches",
                    models.JSONField(
                        default=list, help_text="The recorded [start, end] intervals."
                    ),
                ),
                ("duration_s", models.FloatField(default=0)),
                ("timeline", models.JSONField(null=True)),
                (
                    "notes",
                    models.JSONField(default=list, help_text="What was noticed as it arrived."),
                ),
                ("quality", models.JSONField(default=dict)),
                (
                    "unknown_units",
                    models.JSONField(default=list, help_text="EEG signals that state no unit."),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True, help_text="What the user set for those.", max_length=8
                    ),
                ),
                ("start_date", models.DateField(null=True)),
                ("start_clock", models.TimeField(null=True)),
                ("placed_at", models.DateTimeField(null=True)),
                ("is_as_uploaded", models.BooleanField(default=False)),
                (
                    "n_originals",
                    models.IntegerField(default=0, help_text="Uploaded files kept beside a copy."),
                ),
                ("identity_digests", models.JSONField(default=list)),
                ("name_digest", models.CharField(blank=True, max_length=32)),
                ("n_annotations", models.IntegerField(default=0)),
                ("annotations_suggest_seizures", models.BooleanField(default=False)),
                ("is_labelled", models.BooleanField(default=False)),
                (
                    "added_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="recordings",
                        to="studies.patient",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="LabelChange",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("number", models.PositiveIntegerField(help_text="From 1, in each recording.")),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("added", "Marked"),
                            ("moved", "Moved"),
                            ("removed", "Deleted"),
                            ("replaced", "Saved labels"),
                            ("completed", "Marked as fully reviewed"),
                            ("reopened", "Reopened the review"),
                            ("undone", "Undid"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "author_name",
                    models.CharField(blank=True, help_text="Outlives the account.", max_length=254),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("annotations", "EDF+ annotations"),
                            ("bids", "SzCORE or BIDS events"),
                            ("chbmit", "CHB-MIT summary"),
                            ("siena", "Siena list"),
                            ("table", "Table"),
                            ("tuh", "TUH labels"),
                            ("wfdb", "WFDB annotations"),
                            ("entered", "Entered directly"),
                            ("detection", "Accepted detection"),
                        ],
                        max_length=20,
                    ),
                ),
                ("origin", models.CharField(blank=True, max_length=300)),
                ("before", models.JSONField(default=list)),
                ("after", models.JSONField(default=list)),
                ("was_labelled", models.BooleanField()),
                ("is_labelled", models.BooleanField()),
                (
                    "undoes",
                    models.PositiveIntegerField(
                        help_text="The number of an earlier change.", null=True
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="label_changes",
                        to="studies.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["-number"],
            },
        ),
        migrations.CreateModel(
            name="Seizure",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("annotations", "EDF+ annotations"),
                            ("bids", "SzCORE or BIDS events"),
                            ("chbmit", "CHB-MIT summary"),
                            ("siena", "Siena list"),
                            ("table", "Table"),
                            ("tuh", "TUH labels"),
                            ("wfdb", "WFDB annotations"),
                            ("entered", "Entered directly"),
                            ("detection", "Accepted detection"),
                        ],
                        default="entered",
                        max_length=20,
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        blank=True, help_text="The label file or the model.", max_length=300
                    ),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="The change that last wrote it."
                    ),
                ),
                (
                    "adjusted_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="seizures",
                        to="studies.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["start_s"],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=120)),
                ("description", models.TextField(blank=True)),
                ("is_synthetic", models.BooleanField(default=False)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "team",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="studies",
                        to="accounts.team",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["name"],
            },
        ),
        migrations.AddField(
            model_name="patient",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="patients",
                to="studies.study",
            ),
        ),
        migrations.CreateModel(
            name="LabelFile",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=300)),
                (
                    "added_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.patient",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.recording",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="label_files",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["created_at"],
            },
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                fields=["patient"],
                include=("id", "is_ready", "is_labelled", "duration_s"),
                name="recording_totals",
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                condition=models.Q(("is_labelled", False)), fields=["patient"], name="unlabelled"
            ),
        ),
        migrations.AddConstraint(
            model_name="labelchange",
            constraint=models.UniqueConstraint(
                fields=("recording", "number"), name="one_change_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="patient",
            constraint=models.UniqueConstraint(fields=("study", "code"), name="one_code_per_study"),
        ),
    ]
