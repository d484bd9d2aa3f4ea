"""Finishing a review. An unsure verdict is neither a seizure nor the lack of one.

A labelled recording says that whatever is not marked is seizure-free. So while an unsure verdict
stands the recording is not labelled, and a finished review is kept as an inconclusive one.
"""

from django.db import transaction
from django.db.models import QuerySet

from ictal.core.times import elapsed
from ictalab.accounts.models import User
from ictalab.review import history
from ictalab.review.models import Decision, InconclusiveReview, Verdict
from ictalab.studies import seizures
from ictalab.studies.label_edits import ConflictError, LabelEdit
from ictalab.studies.models import Action, LabelChange, Recording


def unsure_in(recording: Recording) -> QuerySet[Verdict]:
    standing = Verdict.objects.filter(recording=recording, withdrawn_at=None)
    return standing.filter(decision=Decision.UNSURE).order_by("start_s")


@transaction.atomic
def set_reviewed(
    *, user: User, recording: Recording, is_labelled: bool, seen_changes: int | None = None
) -> LabelChange | None:
    """Finish or reopen the review."""
    LabelEdit(user, recording).require_seen(seen_changes)
    InconclusiveReview.objects.filter(recording=recording).delete()
    if is_labelled and unsure_in(recording).exists():
        InconclusiveReview.objects.create(recording=recording, credit=f"Reviewed by {user}")
        return None
    return seizures.set_labelled(user=user, recording=recording, is_labelled=is_labelled)


def follow_verdicts(user: User, recording: Recording, *, is_withdrawal: bool = False) -> None:
    """Call it in the transaction that changed them."""
    edit, is_in_doubt = LabelEdit(user, recording), unsure_in(recording).exists()
    held = InconclusiveReview.objects.filter(recording=recording).first()
    if is_in_doubt and edit.is_labelled:
        recording.is_labelled = True
        finished = history.completion_of(recording)
        credit = history.credit_for(finished) if finished else "Labelled"
        InconclusiveReview.objects.create(
            recording=recording, credit=credit[:300], was_labelled=True
        )
        edit.is_labelled = False
        edit.save(Action.REOPENED, origin="An unsure verdict")
    elif held and is_withdrawal and not held.was_labelled:
        held.delete()  # No one has said that the detection is not a seizure.
    elif held and not is_in_doubt:
        held.delete()
        edit.is_labelled = True
        edit.save(Action.COMPLETED, origin=held.credit)


def guard_unsure_verdicts(instance: LabelChange, **_: object) -> None:
    """Every change of labels is saved with a ``LabelChange``, by whatever way it came."""
    if instance.action == Action.REPLACED:  # These are no longer the marks that were reviewed.
        InconclusiveReview.objects.filter(recording=instance.recording).delete()
    if instance.is_labelled and (verdict := unsure_in(instance.recording).first()):
        raise ConflictError(
            f"{verdict.author_name} is unsure of the detection at {elapsed(verdict.start_s)} in "
            f"{instance.recording.path}, so the rest of it cannot count as seizure-free. In the "
            "viewer, accept or reject that detection, or finish the review as inconclusive."
        )
