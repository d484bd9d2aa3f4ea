"""What happened in a stay: seizures, detections and notes."""

from urllib.parse import urlencode

from django.urls import reverse

from ictal.core import times
from ictalab.accounts.models import User
from ictalab.detections.models import Detection
from ictalab.review.worklist import with_verdicts
from ictalab.stays.placing import Placed, Stay
from ictalab.stays.schemas import StayEventOut
from ictalab.studies.annotations import shown_annotations
from ictalab.studies.models import Seizure

# Some machines write a note for every stimulus.
MOST_NOTES_OF_A_RECORDING = 500
UNDECIDED = ("pending", "unsure")
_TITLES = {
    "seizure": "Seizure",
    "pending": "Detection to review",
    "unsure": "Unsure detection",
    "accepted": "Accepted detection",
    "rejected": "Rejected detection",
    "note": "Note",
}


def when(stay: Stay, placed: Placed, moment_s: float) -> str:
    """The time of day if the stay has a clock, and otherwise the time in the recording."""
    return times.clock(moment_s) if stay.has_clock else times.elapsed(moment_s - placed.start_s)


def events_of(user: User, stay: Stay) -> tuple[list[StayEventOut], int]:
    """In order, and how many notes are left out."""
    by_id = {one.recording.pk: one for one in stay.placed}
    viewers = {pk: reverse("review:viewer", args=[pk]) for pk in by_id}
    events = []

    def add(placed: Placed, kind: str, span: tuple[float, float], text: str, **query: str) -> None:
        recording, ((start_s, end_s),) = placed.recording, placed.on_the_clock([span])
        event = {
            "kind": kind,
            "title": _TITLES[kind],
            "text": text,
            "start_s": start_s,
            "end_s": end_s,
            "when": when(stay, placed, start_s),
            "recording_id": recording.pk,
            "recording_name": recording.name,
            "url": f"{viewers[recording.pk]}?{urlencode({'t': round(span[0], 3)} | query)}",
        }
        events.append(StayEventOut.model_construct(**event))  # type: ignore[arg-type]

    confirmed_as = {}
    found = Detection.objects.filter(screening__recording__in=by_id).select_related("screening")
    for detection in with_verdicts(found):
        verdict = next(iter(detection.standing), None)  # type: ignore[attr-defined]
        told = [verdict and verdict.get_event_type_display(), detection.located]
        if verdict and verdict.mark_id:
            confirmed_as[verdict.mark_id] = _joined(
                [told[0], (detection.location or "").capitalize()]
            )
        add(
            by_id[detection.screening.recording_id],
            verdict.decision if verdict else "pending",
            (detection.start_s, detection.end_s),
            _joined([*told, detection.screening.model_label]),
            detection=str(detection.pk),
        )
    for seizure in Seizure.objects.filter(recording__in=by_id):
        text = confirmed_as.get(seizure.pk) or seizure.get_source_display()
        add(by_id[seizure.recording_id], "seizure", seizure.interval, text)

    n_left_out = 0
    for placed in stay.placed:
        notes = shown_annotations(user, placed.recording)
        notes = [note for note in notes if 0 <= note.onset_s <= placed.recording.span_s]
        n_left_out += len(notes[MOST_NOTES_OF_A_RECORDING:])
        for note in notes[:MOST_NOTES_OF_A_RECORDING]:
            add(placed, "note", (note.onset_s, note.onset_s + (note.duration_s or 0)), note.text)
    return sorted(events, key=lambda one: (one.start_s, one.kind != "seizure")), n_left_out


def _joined(parts: list[str | None]) -> str:
    return " · ".join(filter(None, parts))
