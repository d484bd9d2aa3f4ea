import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("featuresets", "0001_initial"),
        ("jobs", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Snapshot",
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
                ("entries", models.JSONField()),
                ("fingerprint", models.CharField(db_index=True, max_length=64)),
                ("n_recordings", models.IntegerField()),
                (
                    "recordings",
                    models.ManyToManyField(related_name="snapshots", to="studies.recording"),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Sweep",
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
                (
                    "grid",
                    models.JSONField(
                        help_text="The values of each setting that varies, by its path."
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sweeps",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
        migrations.CreateModel(
            name="Run",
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
                ("number", models.PositiveIntegerField()),
                ("name", models.CharField(max_length=120)),
                ("stored_spec", models.JSONField()),
                ("resolved_spec", models.JSONField()),
                ("method", models.CharField(max_length=60)),
                ("protocol", models.CharField(max_length=60)),
                ("notices", models.JSONField(default=list)),
                (
                    "optimistic",
                    models.TextField(blank=True, help_text="Why the split leaks, if it does."),
                ),
                ("versions", models.JSONField(default=dict)),
                ("figures", models.JSONField(null=True)),
                (
                    "footing",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Func(
                            output_field=models.UUIDField(),
                            template="md5((resolved_spec -> 'protocol')::text || optimistic || (figures -> 'event' -> 'hours')::text)::uuid",
                        ),
                        output_field=models.UUIDField(null=True),
                    ),
                ),
                (
                    "measures",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Func(
                            output_field=django.contrib.postgres.fields.ArrayField(
                                base_field=models.FloatField(), size=None
                            ),
                            template="ARRAY[figures #>> '{window,auc}', figures #>> '{window,auc_mean_of_patients}', figures #>> '{window,average_precision}', figures #>> '{window,sensitivity}', figures #>> '{window,specificity}', figures #>> '{window,precision}', figures #>> '{window,f1}', figures #>> '{window,accuracy}', figures #>> '{window,windows}', figures #>> '{event,seizures}', figures #>> '{event,sensitivity}', figures #>> '{event,precision}', figures #>> '{event,f1}', figures #>> '{event,false_alarms}', figures #>> '{event,false_alarms_per_day}', figures #>> '{event,hours}', figures #>> '{latency_s,median}', figures #>> '{latency_s,q1}', figures #>> '{latency_s,q3}', figures #>> '{latency_s,mean}', figures #>> '{latency_s,mean_absolute}', figures #>> '{latency_s,n}', figures #>> '{latency_s,early}', figures #>> '{latency_s,missed}', figures #>> '{latency_s,under_way}', figures #>> '{latency_s,already_on}']::float8[]",
                        ),
                        output_field=django.contrib.postgres.fields.ArrayField(
                            base_field=models.FloatField(null=True), size=None
                        ),
                    ),
                ),
                ("predictions_digest", models.CharField(blank=True, max_length=64)),
                ("has_views", models.BooleanField(default=False)),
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
                    "feature_set",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="featuresets.featureset",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "repeat_of",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="experiments.run",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="studies.study",
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="runs",
                        to="experiments.snapshot",
                    ),
                ),
                (
                    "sweep",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="runs",
                        to="experiments.sweep",
                    ),
                ),
            ],
            options={
                "ordering": ["-number"],
                "indexes": [
                    models.Index(
                        fields=["study", "snapshot", "footing", "number"], name="run_footings"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("study", "number"), name="one_run_per_number")
                ],
            },
        ),
    ]
