import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Erasure",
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
                ("prefix", models.TextField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Limits",
            fields=[
                (
                    "team",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="accounts.team",
                    ),
                ),
                ("running_jobs", models.PositiveIntegerField(null=True)),
                ("storage_bytes", models.PositiveBigIntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="MailOptOut",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Scheduler",
            fields=[
                ("name", models.CharField(max_length=300, primary_key=True, serialize=False)),
                ("reaches_broker", models.BooleanField(default=True)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Worker",
            fields=[
                ("name", models.CharField(max_length=300, primary_key=True, serialize=False)),
                ("shared_places", models.PositiveIntegerField(default=1)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="ObjectSize",
            fields=[
                ("key", models.TextField(primary_key=True, serialize=False)),
                ("team_id", models.UUIDField()),
                ("size", models.PositiveBigIntegerField()),
            ],
            options={
                "indexes": [
                    models.Index(fields=["team_id"], include=("size",), name="sizes_by_team")
                ],
            },
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "lane",
                    models.CharField(
                        choices=[("shared", "Shared"), ("express", "Express")], max_length=12
                    ),
                ),
                ("holder", models.CharField(max_length=80)),
                ("ahead_s", models.FloatField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("lane", "holder"), name="one_share")
                ],
            },
        ),
        migrations.CreateModel(
            name="Job",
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
                ("kind", models.CharField(max_length=60)),
                ("arguments", models.JSONField(default=dict)),
                ("title", models.TextField()),
                (
                    "page",
                    models.TextField(
                        blank=True, help_text="The path of the page that shows the result."
                    ),
                ),
                (
                    "priority",
                    models.SmallIntegerField(
                        choices=[(1, "High"), (0, "Normal"), (-1, "Low")], default=0
                    ),
                ),
                ("is_express", models.BooleanField(default=False)),
                ("queued_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("waiting", "Running"),
                            ("succeeded", "Finished"),
                            ("failed", "Failed"),
                            ("cancelled", "Stopped"),
                        ],
                        default="queued",
                        max_length=12,
                    ),
                ),
                ("progress", models.FloatField(default=0)),
                ("progress_after_parts", models.FloatField(default=0)),
                ("message", models.TextField(blank=True)),
                ("error", models.TextField(blank=True)),
                ("log", models.JSONField(default=list)),
                ("attempt", models.PositiveIntegerField(default=0)),
                ("interruptions", models.PositiveIntegerField(default=0)),
                ("retries", models.PositiveIntegerField(default=0)),
                ("worker", models.CharField(blank=True, max_length=300)),
                (
                    "lane",
                    models.CharField(
                        choices=[("shared", "Shared"), ("express", "Express")],
                        default="shared",
                        max_length=12,
                    ),
                ),
                ("needs_clean_up", models.BooleanField(default=False)),
                ("not_before", models.DateTimeField(null=True)),
                ("started_at", models.DateTimeField(null=True)),
                ("heartbeat_at", models.DateTimeField(null=True)),
                ("expected_end", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("is_seen", models.BooleanField(default=False)),
                ("is_mailed", models.BooleanField(default=False)),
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
                    "parent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="jobs.job",
                    ),
                ),
                (
                    "team",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="accounts.team",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
                "indexes": [
                    models.Index(fields=["state", "created_at"], name="jobs_job_state_d065b7_idx"),
                    models.Index(
                        fields=["team", "-created_at"], name="jobs_job_team_id_3c93cf_idx"
                    ),
                    models.Index(
                        condition=models.Q(("parent", None)),
                        fields=["-created_at"],
                        name="jobs_newest",
                    ),
                    models.Index(
                        condition=models.Q(("state", "queued")),
                        fields=[
                            "team",
                            "created_by",
                            "-priority",
                            "-is_express",
                            "queued_at",
                            "created_at",
                        ],
                        name="jobs_in_own_order",
                    ),
                    models.Index(
                        condition=models.Q(("finished_at__isnull", False), ("parent", None)),
                        fields=["-finished_at"],
                        name="jobs_ended",
                    ),
                    models.Index(
                        condition=models.Q(
                            ("finished_at__isnull", False), ("is_seen", False), ("parent", None)
                        ),
                        fields=["created_by", "-created_at"],
                        name="jobs_unseen",
                    ),
                    models.Index(
                        condition=models.Q(("needs_clean_up", True)),
                        fields=["finished_at"],
                        name="jobs_to_clean_up",
                    ),
                ],
            },
        ),
    ]
