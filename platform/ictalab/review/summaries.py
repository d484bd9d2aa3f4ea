"""What a recording's summary says: its seizures, their burden, and who and what reviewed it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ictal.viewing.burden import seizure_burden
from ictalab.detections.models import Detection
from ictalab.review.completion import unsure_in
from ictalab.review.models import Decision, Verdict
from ictalab.review.reviews import status_of
from ictalab.review.seen import seen_in, share_seen
from ictalab.review.unscreened import attempts_on
from ictalab.review.verdicts import standing
from ictalab.review.worklist import with_verdicts
from ictalab.studies.models import Recording, Seizure, Source


@dataclass
class Contributor:
    """Imports and accepted detections are not counted among the ``edits``."""

    name: str
    latest: datetime
    verdicts: int = 0
    edits: int = 0
    imports: int = 0


@dataclass
class ModelTally:
    model: str
    accepted: int = 0
    rejected: int = 0
    pending: int = 0
    ran_at: datetime | None = None
    checksum: str = ""
    warnings: list[str] = field(default_factory=list)
    is_discarded: bool = False
    unsure: int = 0


def summary_of(recording: Recording) -> dict[str, Any]:
    marks = list(recording.seizures.select_related("author", "adjusted_by"))
    verdicts = list(standing(recording))
    return status_of(recording, marks) | {
        "unsure": list(unsure_in(recording).select_related("detection")),
        "attempts": attempts_on([recording])[recording.pk],
        "share_seen": share_seen(recording, seen_in([recording])[recording.pk]),
        "start": recording.patient.shifted(recording.start),
        "seizures": marks,
        "burden": seizure_burden([one.interval for one in marks], recording.stretches),
        "contributors": _contributors(recording, verdicts),
        "models": _models(recording, verdicts),
    }


def described(recording: Recording, marks: list[Seizure]) -> list[tuple[Seizure, list[Verdict]]]:
    """Each seizure with the verdicts that made or confirmed it."""
    accepted = standing(recording).filter(decision=Decision.ACCEPTED).select_related("detection")
    return [
        (mark, [one for one in accepted if one.start_s <= mark.end_s and mark.start_s <= one.end_s])
        for mark in marks
    ]


def _contributors(recording: Recording, verdicts: list[Verdict]) -> list[Contributor]:
    people: dict[object, Contributor] = {}

    def person(key: object, name: str, moment: datetime) -> Contributor:
        found = people.setdefault(key or name, Contributor(name, moment))
        found.latest = max(found.latest, moment)
        return found

    for verdict in verdicts:
        person(verdict.author_id, verdict.author_name, verdict.created_at).verdicts += 1
    changes = recording.label_changes.exclude(author_name="").exclude(source=Source.DETECTION)
    for change in changes.defer("before", "after"):
        author = person(change.author_id, change.author_name, change.created_at)
        author.edits += change.source == Source.ENTERED
        author.imports += change.source != Source.ENTERED
    return sorted(people.values(), key=lambda one: one.latest, reverse=True)


def _models(recording: Recording, verdicts: list[Verdict]) -> list[ModelTally]:
    detections = with_verdicts(Detection.objects.filter(screening__recording=recording))
    counts = Counter(detections.values_list("screening_id", "state"))  # type: ignore[misc]
    tallies = [
        ModelTally(
            one.model_label,
            counts[one.pk, "accepted"],
            counts[one.pk, "rejected"],
            counts[one.pk, "pending"],
            unsure=counts[one.pk, "unsure"],
            ran_at=one.created_at,
            checksum=one.model_checksum,
            warnings=one.warnings,
        )
        for one in recording.screenings.all()
    ]
    left = Counter((one.model_label, one.decision) for one in verdicts if not one.detection_id)
    return tallies + [
        ModelTally(
            label,
            left[label, "accepted"],
            left[label, "rejected"],
            unsure=left[label, "unsure"],
            is_discarded=True,
        )
        for label in sorted({label for label, _ in left})
    ]
