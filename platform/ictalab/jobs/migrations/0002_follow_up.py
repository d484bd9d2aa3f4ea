from django.db import migrations, models

# The demonstration's jobs were kinds of their own. Stored ones can still be run and tried again.
RENAMED = [
    ("demo.run", "experiments.run", "demo.register"),
    ("demo.fit", "registry.fit", "demo.detect"),
]


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="job",
            name="follow_up",
            field=models.CharField(blank=True, max_length=60),
        ),
        migrations.RunSQL(
            [
                ("UPDATE jobs_job SET kind = %s, follow_up = %s WHERE kind = %s", [kind, then, old])
                for old, kind, then in RENAMED
            ],
            [
                ("UPDATE jobs_job SET kind = %s WHERE follow_up = %s", [old, then])
                for old, _, then in RENAMED
            ],
        ),
    ]
