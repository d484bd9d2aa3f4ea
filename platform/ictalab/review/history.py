"""A recording's label history in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from ictal.core.times import span
from ictalab.studies.models import Action, LabelChange, Recording, Source

_NAMED = 3


def describe(change: LabelChange) -> str:
    before, after = _spans(change.before), _spans(change.after)
    if before and after:
        parts = [f"changed {before} to {after}"]
    else:
        parts = [f"marked {after}"] * bool(after) + [f"deleted {before}"] * bool(before)
    if change.is_labelled != change.was_labelled:
        parts.append("marked as fully reviewed" if change.is_labelled else "reopened the review")
    text = " and ".join(parts)
    if change.action == Action.UNDONE:
        return f"Undid change {change.undoes}: {text}"
    return text[0].upper() + text[1:]


def completion_of(recording: Recording) -> LabelChange | None:
    """The change by which a labelled recording last became so."""
    if not recording.is_labelled:
        return None
    return recording.label_changes.filter(was_labelled=False, is_labelled=True).first()


def credit_for(change: LabelChange) -> str:
    """Someone who imports a file has not reviewed the recording."""
    if change.action == Action.COMPLETED and change.source == Source.ENTERED and change.origin:
        return change.origin  # It was finished earlier, and waited for an unsure verdict.
    if change.source in (Source.ENTERED, Source.DETECTION):
        return f"Reviewed by {change.author_name or 'the operator'}"
    by = f", imported by {change.author_name}" if change.author_name else ""
    return f"Labels from {change.origin or change.get_source_display()}{by}"


def _spans(seizures: Sequence[Mapping[str, Any]]) -> str:
    if len(seizures) > _NAMED:
        return f"{len(seizures):,} seizures"
    return ", ".join(span(one["start_s"], one["end_s"]) for one in seizures)
