"""Where the review of a recording stands."""

from collections.abc import Sized
from typing import Any

from ictalab.detections.models import Detection
from ictalab.review import history
from ictalab.review.completion import unsure_in
from ictalab.review.models import InconclusiveReview
from ictalab.review.unscreened import attempts_on
from ictalab.review.worklist import with_verdicts
from ictalab.studies.models import Recording
from ictalab.studies.seizures import can_undo

_RECENT_CHANGES = 50


def is_read(recording: Recording) -> bool:
    """Whether someone has declared that they have read all of it."""
    return recording.is_labelled or hasattr(recording, "inconclusive_review")


def status_of(recording: Recording, marks: Sized) -> dict[str, Any]:
    """Its ``status``, with the ``status_credit`` and ``completed_at`` of a finished review."""
    if held := InconclusiveReview.objects.filter(recording=recording).first():
        return {
            "status": "inconclusive",
            "status_credit": held.credit,
            "completed_at": held.created_at,
        }
    completion = history.completion_of(recording)
    return {
        "status": "open" if not recording.is_labelled else "reviewed" if marks else "seizure-free",
        "status_credit": history.credit_for(completion) if completion else "",
        "completed_at": completion.created_at if completion else None,
    }


def review_of(recording: Recording) -> dict[str, Any]:
    """For ``ReviewOut``."""
    # The count comes first: then no one can confirm a change that the marks do not yet show.
    changes = list(recording.label_changes.all()[:_RECENT_CHANGES])
    recording.refresh_from_db(fields=["is_labelled"])
    marks = list(recording.seizures.select_related("author", "adjusted_by"))
    for change in changes:
        change.can_undo = can_undo(change, marks, recording.is_labelled)  # type: ignore[attr-defined]
    return status_of(recording, marks) | {
        # Before the screenings, or a model that ends meanwhile would show as neither.
        "attempts": attempts_on([recording])[recording.pk],
        "unsure": list(unsure_in(recording)),
        "marks": marks,
        "screenings": list(recording.screenings.all()),
        "detections": list(with_verdicts(Detection.objects.filter(screening__recording=recording))),
        "n_changes": changes[0].number if changes else 0,
        "history": changes,
    }
