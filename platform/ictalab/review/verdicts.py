"""Verdicts on detections: the only way from a model's alarm to a label."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ictal.errors import InputError
from ictalab.accounts.models import User
from ictalab.detections.models import Detection
from ictalab.review.completion import follow_verdicts
from ictalab.review.models import LONGEST_NOTE, SEIZURE_TYPES, Decision, EventType, Verdict
from ictalab.studies.label_edits import ConflictError, LabelEdit
from ictalab.studies.models import Action, Recording, Source
from ictalab.studies.seizures import checked


def standing(recording: Recording) -> QuerySet[Verdict]:
    return Verdict.objects.filter(recording=recording, withdrawn_at=None)


@transaction.atomic
def give_verdict(
    *,
    user: User,
    detection: Detection,
    decision: Decision,
    event_type: str | None = None,
    note: str | None = None,
) -> Verdict:
    """An accepted detection becomes a seizure. If one is marked there, its times stay as they are.

    People can change their own verdicts. Another person's must be withdrawn first, unless it is
    unsure and this one settles it. Repeating a verdict changes only the type or note that is given.
    """
    screening, recording = detection.screening, detection.screening.recording
    edit = LabelEdit(user, recording)
    _check_description(decision, event_type, note)
    given = {"event_type": event_type, "note": note and note.strip()}
    description = {name: value for name, value in given.items() if value is not None}
    if not Detection.objects.select_for_update(no_key=True).filter(pk=detection.pk).first():
        raise ConflictError("This detection has been discarded.")
    if earlier := standing(recording).filter(detection=detection).first():
        is_unsure = earlier.decision == Decision.UNSURE
        if earlier.author_id != user.pk and not (is_unsure and decision != Decision.UNSURE):
            did = "is already unsure of" if is_unsure else f"has already {earlier.decision}"
            raise ConflictError(
                f"{earlier.author_name} {did} this detection. "
                "To decide otherwise, withdraw that verdict first."
            )
        lost_its_mark = earlier.mark_id and earlier.mark_id not in edit.marks
        if earlier.decision == decision and not lost_its_mark:
            standing(recording).filter(pk=earlier.pk).update(**description)
            earlier.refresh_from_db()
            return earlier
        _withdraw(user, earlier)
        edit = LabelEdit(user, recording)
    verdict = Verdict(
        recording=recording,
        detection=detection,
        model_label=screening.model_label,
        start_s=detection.start_s,
        end_s=detection.end_s,
        confidence=detection.confidence,
        decision=decision,
        author=user,
        author_name=str(user),
        **description,
    )
    if decision == Decision.ACCEPTED:
        times = checked(recording, detection.start_s, min(detection.end_s, recording.span_s))
        marked = edit.touching(*times)
        mark = marked[0] if marked else edit.add(*times, Source.DETECTION, screening.model_label)
        verdict.mark_id, verdict.made_mark = mark.pk, not marked
        edit.save(Action.ADDED, source=Source.DETECTION, origin=screening.model_label)
    verdict.save()
    follow_verdicts(user, recording)
    return verdict


@transaction.atomic
def withdraw_verdict(*, user: User, verdict: Verdict) -> None:
    """The detection waits again. A seizure that rests on this verdict alone is deleted."""
    _withdraw(user, verdict)
    follow_verdicts(user, verdict.recording, is_withdrawal=True)


def _check_description(decision: Decision, event_type: str | None, note: str | None) -> None:
    if note and len(note) > LONGEST_NOTE:
        raise InputError(f"A note holds at most {LONGEST_NOTE:,} characters.")
    if not event_type or decision == Decision.UNSURE:
        return
    if (event_type in SEIZURE_TYPES) != (decision == Decision.ACCEPTED):
        raise InputError(
            f"A detection of the type “{EventType(event_type).label}” cannot be {decision}. "
            "Choose another type, or another verdict."
        )


def _withdraw(user: User, verdict: Verdict) -> None:
    edit, all_standing = LabelEdit(user, verdict.recording), standing(verdict.recording)
    if not all_standing.filter(pk=verdict.pk).update(
        withdrawn_at=timezone.now(), withdrawn_by_name=str(user)
    ):
        raise ConflictError("This verdict has already been withdrawn.")
    mark = edit.marks.get(verdict.mark_id) if verdict.mark_id else None
    if not mark or mark.source != Source.DETECTION or all_standing.filter(mark_id=mark.pk).exists():
        return
    if mark.adjusted_by_id:
        raise ConflictError(
            f"{mark.adjusted_by} has adjusted the seizure since it was accepted. "
            "Undo that, or delete the seizure, first."
        )
    del edit.marks[mark.pk]
    edit.save(Action.REMOVED, source=Source.DETECTION, origin=verdict.model_label)
