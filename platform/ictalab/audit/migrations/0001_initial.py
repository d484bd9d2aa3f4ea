import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "team_id",
                    models.UUIDField(help_text="Empty if the person was in no team.", null=True),
                ),
                (
                    "actor_id",
                    models.UUIDField(help_text="Empty for the machine's operator.", null=True),
                ),
                ("actor", models.TextField(help_text="The e-mail address at the time.")),
                ("via", models.TextField(help_text="A browser, a token or the command line.")),
                ("address", models.GenericIPAddressField(null=True)),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("viewed", "Viewed"),
                            ("downloaded", "Downloaded"),
                            ("created", "Created"),
                            ("changed", "Changed"),
                            ("shared", "Shared"),
                            ("deleted", "Deleted"),
                            ("refused", "Was refused"),
                            ("signed-in", "Signed in"),
                            ("signed-out", "Signed out"),
                            ("failed-sign-in", "Failed to sign in"),
                            ("locked-out", "Was locked out"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "operation",
                    models.TextField(help_text="The route's name. A path could hold a secret."),
                ),
                ("kind", models.TextField(blank=True)),
                ("object_id", models.UUIDField(null=True)),
                (
                    "related",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(),
                        default=list,
                        help_text="What holds the thing, the thing, and what was made.",
                        size=None,
                    ),
                ),
                ("detail", models.TextField(blank=True)),
                (
                    "repeat_key",
                    models.UUIDField(help_text="Alike for repeats.", null=True, unique=True),
                ),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(fields=["team_id", "-id"], name="audit_event_team_id_e05838_idx"),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["related"], name="audit_event_related_942fd9_gin"
                    ),
                ],
            },
        ),
    ]
