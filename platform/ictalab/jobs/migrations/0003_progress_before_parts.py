from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("jobs", "0002_follow_up")]

    operations = [
        migrations.AddField(
            model_name="job",
            name="progress_before_parts",
            field=models.FloatField(db_default=0, default=0),
        ),
    ]
