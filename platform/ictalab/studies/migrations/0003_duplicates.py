import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0002_reopen_undeclared_reviews"),
    ]

    operations = [
        migrations.CreateModel(
            name="Landmark",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "hash",
                        "recording",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("hash", models.BigIntegerField()),
                ("position", models.BigIntegerField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="landmarks",
                        to="studies.recording",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="recording",
            name="duplicates",
            field=models.ManyToManyField(to="studies.recording"),
        ),
        migrations.AddField(
            model_name="recording",
            name="is_fingerprinted",
            field=models.BooleanField(default=False),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                condition=models.Q(("is_fingerprinted", False)),
                fields=["patient"],
                name="not_fingerprinted",
            ),
        ),
    ]
