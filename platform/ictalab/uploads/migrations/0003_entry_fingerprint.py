import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("uploads", "0002_direct_uploads")]

    operations = [
        migrations.CreateModel(
            name="EntryFingerprint",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="uploads.entry",
                    ),
                ),
                ("hashes", django.contrib.postgres.fields.ArrayField(models.BigIntegerField())),
                ("positions", django.contrib.postgres.fields.ArrayField(models.BigIntegerField())),
            ],
        ),
    ]
