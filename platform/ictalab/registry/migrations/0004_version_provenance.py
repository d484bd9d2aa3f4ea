from typing import Any

from django.db import migrations, models


def record_runs(apps: Any, _: Any) -> None:
    versions = apps.get_model("registry", "Version").objects.exclude(run=None)
    for version in versions.select_related("run__study", "run__snapshot").iterator(chunk_size=50):
        run = version.run
        used = (entry for entry in run.snapshot.entries if entry["seizures"] is not None)
        version.provenance = {
            "format": 1,
            "run": f"#{run.number} {run.name}",
            "study": run.study.name,
            "protocol": run.protocol,
            "software": run.versions,
            "data_fingerprint": run.snapshot.fingerprint,
            "recordings": sorted(entry["checksum"] for entry in used),
        }
        version.save(update_fields=["provenance"])


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0003_shipped_and_default_models"),
        ("experiments", "0002_honest_figures"),
    ]

    operations = [
        migrations.AddField(
            model_name="version", name="provenance", field=models.JSONField(null=True)
        ),
        migrations.RunPython(record_runs, migrations.RunPython.noop),
    ]
