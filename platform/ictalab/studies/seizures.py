"""Marking, moving, removing and replacing a recording's seizures, and taking a change back."""

import math
from collections.abc import Collection, Iterable

from django.db import transaction

from ictal.core.times import elapsed
from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictal.labels.draft import ROUNDING_S
from ictalab.accounts.models import User
from ictalab.studies.label_edits import ConflictError, LabelEdit, seizure_from
from ictalab.studies.models import Action, LabelChange, Recording, Seizure, Source


@transaction.atomic
def set_seizures(
    *,
    user: User | None,
    recording: Recording,
    seizures: Iterable[Interval] | None,
    source: str = Source.ENTERED,
    origin: str = "",
    keep_existing: bool = False,
    is_complete: bool = True,
    seen_changes: int | None = None,
) -> None:
    """Replace a recording's seizures. An empty list is seizure-free, and ``None`` unlabelled.

    A seizure whose times stay the same keeps its source and author.

    Parameters
    ----------
    keep_existing : No mark is deleted, whatever ``seizures`` is.
    is_complete : Whether their source vouches that the recording holds no others. If not, the
        recording is labelled afterwards only if it was before and its marks are kept.
    """
    edit = LabelEdit(user, recording)
    edit.require_seen(seen_changes)
    wanted = [checked(recording, *interval) for interval in seizures or ()]
    stays_labelled = keep_existing and edit.is_labelled
    edit.is_labelled = seizures is not None and (is_complete or stays_labelled)
    united = set(unite([*wanted, *(edit.intervals if keep_existing else ())]))
    same = {times: one for one in edit.marks.values() if (times := one.interval) in united}
    edit.marks = {one.pk: one for one in same.values()}
    for times in united - same.keys():
        edit.add(*times, source, origin)
    edit.save(Action.REPLACED, source=source, origin=origin)


@transaction.atomic
def add_seizure(
    *, user: User | None, recording: Recording, start_s: float, end_s: float
) -> LabelChange | None:
    """Mark a seizure. If it touches others, the oldest grows to hold them all.

    One mark says nothing about the rest of a recording, so it never makes one labelled.
    """
    edit = LabelEdit(user, recording)
    times = checked(recording, start_s, end_s)
    if touched := edit.touching(*times):
        oldest = min(touched, key=lambda one: one.created_at)
        _place(edit, oldest, *unite([times, oldest.interval])[0])
    else:
        edit.add(*times, Source.ENTERED)
    return edit.save(Action.MOVED if touched else Action.ADDED)


@transaction.atomic
def move_seizure(
    *, user: User | None, seizure: Seizure, start_s: float, end_s: float, revision: int | None
) -> LabelChange | None:
    """Give it new times. It keeps its source and author, and takes in any that it then touches."""
    edit = LabelEdit(user, seizure.recording)
    mark = _unchanged(edit, seizure, revision)
    _place(edit, mark, *checked(seizure.recording, start_s, end_s))
    return edit.save(Action.MOVED)


@transaction.atomic
def remove_seizure(
    *, user: User | None, seizure: Seizure, revision: int | None = None
) -> LabelChange | None:
    edit = LabelEdit(user, seizure.recording)
    del edit.marks[_unchanged(edit, seizure, revision).pk]
    return edit.save(Action.REMOVED)


@transaction.atomic
def set_labelled(
    *, user: User | None, recording: Recording, is_labelled: bool, seen_changes: int | None = None
) -> LabelChange | None:
    """Say whether the marks are all the seizures that there are. No mark changes."""
    edit = LabelEdit(user, recording)
    edit.require_seen(seen_changes)
    edit.is_labelled = is_labelled
    return edit.save(Action.COMPLETED if is_labelled else Action.REOPENED)


@transaction.atomic
def undo_change(*, user: User | None, change: LabelChange) -> LabelChange | None:
    """Take back any change whose outcome still stands. This is a new line of history."""
    edit = LabelEdit(user, change.recording)
    if not can_undo(change, edit.marks.values(), edit.is_labelled):
        raise ConflictError("This cannot be undone, because the labels have changed there since.")
    for one in map(seizure_from, change.after):
        del edit.marks[one.pk]
    restored = [seizure_from(snapshot) for snapshot in change.before]
    named = {pk for one in restored for pk in (one.author_id, one.adjusted_by_id) if pk}
    people = set(User.objects.filter(pk__in=named).values_list("pk", flat=True))
    for one in restored:
        one.author_id = one.author_id if one.author_id in people else None
        one.adjusted_by_id = one.adjusted_by_id if one.adjusted_by_id in people else None
        edit.marks[one.pk] = one
    if change.was_labelled != change.is_labelled:
        edit.is_labelled = change.was_labelled and not _began_as_a_mark(change)
    return edit.save(Action.UNDONE, undoes=change)


def _began_as_a_mark(change: LabelChange) -> bool:
    """In the first release a mark could finish a review. Redoing it restores only the mark."""
    while change.undoes:
        change = change.recording.label_changes.get(number=change.undoes)
    return change.action == Action.ADDED


def can_undo(change: LabelChange, marks: Collection[Seizure], is_labelled: bool) -> bool:
    """Whether what it wrote is still there, and what it took away would displace nothing."""
    if change.was_labelled != change.is_labelled and is_labelled != change.is_labelled:
        return False
    others = {str(one.pk): one.interval for one in marks}
    if any(others.pop(one["id"], None) != (one["start_s"], one["end_s"]) for one in change.after):
        return False
    if any(one["id"] in others for one in change.before):
        return False
    outcome = [*others.values(), *((one["start_s"], one["end_s"]) for one in change.before)]
    return len(unite(outcome)) == len(outcome)


def checked(recording: Recording, start_s: float, end_s: float) -> Interval:
    if not (math.isfinite(start_s) and math.isfinite(end_s)):
        raise InputError("A seizure's start and end must be numbers of seconds.")
    times = f"The seizure from {start_s:.10g} to {end_s:.10g} s"
    if end_s <= start_s:
        raise InputError(f"{times} must end after it starts.")
    if start_s < -ROUNDING_S or end_s > recording.span_s + ROUNDING_S:
        raise InputError(f"{times} is not within the recording's {recording.span_s:.10g} s.")
    if any(first <= start_s and end_s <= last for first, last in recording.gaps):
        raise InputError(f"{times} lies in a gap of the recording.")
    return float(start_s), float(end_s)


def _unchanged(edit: LabelEdit, seizure: Seizure, revision: int | None) -> Seizure:
    if (mark := edit.marks.get(seizure.pk)) is None:
        raise ConflictError("Someone has deleted this seizure. Its history can restore it.")
    if revision is not None and revision != mark.revision:
        change = edit.recording.label_changes.filter(number=mark.revision).first()
        who = change.author_name if change else ""
        raise ConflictError(
            f"{who or 'Someone'} has changed this seizure since you saw it. It now runs from "
            f"{elapsed(mark.start_s)} to {elapsed(mark.end_s)}."
        )
    return mark


def _place(edit: LabelEdit, mark: Seizure, start_s: float, end_s: float) -> None:
    for other in edit.touching(start_s, end_s):
        if other is not mark:
            start_s, end_s = min(start_s, other.start_s), max(end_s, other.end_s)
            del edit.marks[other.pk]
    if mark.interval != (start_s, end_s):
        mark.start_s, mark.end_s, mark.adjusted_by = start_s, end_s, edit.user
