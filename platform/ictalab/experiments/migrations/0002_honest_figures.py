"""Sort runs by the pooled rate of false alarms, and mark the leaks that the first release missed.

A migration cannot count on object storage, so this marks what a run's row shows for certain. The
folds themselves are judged when its results are next opened.
"""

from collections import Counter, defaultdict
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import migrations, models

_FIGURES = (
    "window,auc",
    "window,auc_mean_of_patients",
    "window,average_precision",
    "window,sensitivity",
    "window,specificity",
    "window,precision",
    "window,f1",
    "window,accuracy",
    "window,windows",
    "event,seizures",
    "event,sensitivity",
    "event,precision",
    "event,f1",
    "event,false_alarms",
    "event,false_alarms_per_day",
    "event,pooled,false_alarms_per_day",
    "event,hours",
    "latency_s,median",
    "latency_s,q1",
    "latency_s,q3",
    "latency_s,mean",
    "latency_s,mean_absolute",
    "latency_s,n",
    "latency_s,early",
    "latency_s,missed",
    "latency_s,under_way",
    "latency_s,already_on",
)
_MEASURES = "ARRAY[{}]::float8[]".format(", ".join(f"figures #>> '{{{key}}}'" for key in _FIGURES))
_SAME_PEOPLE = (
    "The model was trained on other recordings of the people whom it is tested on, so it can "
    "score well by recognising the person. These figures do not carry over to new patients."
)
_SAME_SAMPLES = "The model was trained on samples that it is tested on: {} and {} share them."


def _leak(protocol: dict[str, Any], entries: list[dict[str, Any]]) -> str:
    labelled = [entry for entry in entries if entry["seizures"] is not None]
    sizes = Counter(entry["person"] for entry in labelled)
    by_recording = protocol["kind"] in ("leave-recording-out", "chronological")
    shared = protocol.get("models") == "one-for-all"
    if by_recording and shared and 1 < len(sizes) < len(labelled):
        return _SAME_PEOPLE
    copies = defaultdict(list)
    for entry in labelled:
        copies[entry["content_key"]].append(entry)
    for first, *others in copies.values():
        for other in others:
            # Where there are more of them than folds, two copies may have fallen into one group.
            if other["person"] == first["person"]:
                parted = by_recording and sizes[first["person"]] <= protocol["max_folds"]
            else:
                by_person = protocol["kind"] == "leave-patient-out" or (by_recording and shared)
                parted = by_person and len(sizes) <= protocol["max_folds"]
            if parted:
                return _SAME_SAMPLES.format(
                    *(f"{e['patient']}/{e['name']}" for e in (first, other))
                )
    return ""


def mark_leaks(apps: Any, _: Any) -> None:
    runs = apps.get_model("experiments", "Run").objects
    finished = runs.filter(optimistic="", figures__isnull=False)
    rows = finished.values_list("pk", "resolved_spec__protocol", "snapshot__entries")
    for pk, protocol, entries in rows.iterator(chunk_size=20):
        if leak := _leak(protocol, entries):
            runs.filter(pk=pk).update(optimistic=leak)


class Migration(migrations.Migration):
    dependencies = [("experiments", "0001_initial")]

    operations = [
        migrations.RemoveField("run", "measures"),
        migrations.AddField(
            "run",
            "measures",
            models.GeneratedField(
                expression=models.Func(
                    template=_MEASURES, output_field=ArrayField(models.FloatField())
                ),
                output_field=ArrayField(models.FloatField(null=True)),
                db_persist=True,
            ),
        ),
        migrations.RunPython(mark_leaks, migrations.RunPython.noop),
    ]
