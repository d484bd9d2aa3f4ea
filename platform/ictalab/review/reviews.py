"""Where the review of a recording stands."""

from collections.abc import Sized
from typing import Any

from ictalab.detections.models import Detection
from ictalab.review import history
from ictalab.review.schemas import ReviewStatus
from ictalab.review.worklist import with_verdicts
from ictalab.studies.models import Recording
from ictalab.studies.seizures import can_undo

_RECENT_CHANGES = 50


def status_of(recording: Recording, marks: Sized) -> ReviewStatus:
    return "open" if not recording.is_labelled else "reviewed" if marks else "seizure-free"


def review_of(recording: Recording) -> dict[str, Any]:
    """For ``ReviewOut``."""
    # The count comes first: then no one can confirm a change that the marks do not yet show.
    changes = list(recording.label_changes.all()[:_RECENT_CHANGES])
    recording.refresh_from_db(fields=["is_labelled"])
    marks = list(recording.seizures.select_related("author", "adjusted_by"))
    for change in changes:
        change.can_undo = can_undo(change, marks, recording.is_labelled)  # type: ignore[attr-defined]
    completion = history.completion_of(recording)
    return {
        "status": status_of(recording, marks),
        "status_credit": history.credit_for(completion) if completion else "",
        "marks": marks,
        "screenings": list(recording.screenings.all()),
        "detections": list(with_verdicts(Detection.objects.filter(screening__recording=recording))),
        "n_changes": changes[0].number if changes else 0,
        "history": changes,
    }
