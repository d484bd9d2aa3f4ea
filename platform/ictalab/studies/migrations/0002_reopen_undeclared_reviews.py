"""In the first release, "Add seizure" made an unlabelled recording fully reviewed."""

from typing import Any

from django.db import migrations

REASON = (
    "Reopened by an upgrade: a seizure had been added, but no one had said that the rest was read."
)


def is_declared(changes: list[Any]) -> bool:
    """Whether, after these changes, someone's word stands that the marks are complete."""
    # For each change, the number of the declaration that stood after it.
    standing: dict[int, int | None] = {0: None}
    for change in changes:
        declaration = standing[change.number - 1]
        if not change.is_labelled:
            declaration = None
        elif change.action in ("completed", "replaced"):
            declaration = change.number
        elif change.undoes and declaration == standing[change.undoes]:
            declaration = standing[change.undoes - 1]
        standing[change.number] = declaration
    return standing[changes[-1].number] is not None


def reopen(apps: Any, _: Any) -> None:
    recordings = apps.get_model("studies", "Recording").objects
    history = apps.get_model("studies", "LabelChange").objects
    by_a_mark = history.filter(action="added", was_labelled=False, is_labelled=True)
    doubtful = recordings.filter(is_labelled=True, pk__in=by_a_mark.values("recording"))
    for pk in list(doubtful.values_list("pk", flat=True)):
        changes = list(history.filter(recording=pk).defer("before", "after").order_by("number"))
        if not is_declared(changes):
            recordings.filter(pk=pk).update(is_labelled=False)
            history.create(
                recording_id=pk,
                number=changes[-1].number + 1,
                action="reopened",
                source="entered",
                origin=REASON,
                was_labelled=True,
                is_labelled=False,
            )


class Migration(migrations.Migration):
    dependencies = [("studies", "0001_initial")]
    operations = [migrations.RunPython(reopen, migrations.RunPython.noop)]
