import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("studies", "0003_duplicates"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Wording",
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
                ("text", models.CharField(max_length=300)),
                (
                    "key",
                    models.CharField(
                        help_text="Equal for texts that differ in case only.", max_length=64
                    ),
                ),
                (
                    "meaning",
                    models.CharField(
                        choices=[
                            ("seizure", "A seizure"),
                            ("start", "A seizure's start"),
                            ("end", "A seizure's end"),
                            ("other", "Not a seizure"),
                            ("seizure-free", "The recording is seizure-free"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "answered_by",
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
                        related_name="wordings",
                        to="accounts.team",
                    ),
                ),
            ],
            options={
                "ordering": ["text"],
                "constraints": [
                    models.UniqueConstraint(fields=("team", "key"), name="one_meaning_per_team")
                ],
            },
        ),
    ]
