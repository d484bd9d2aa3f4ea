"""The latest recordings of a user's teams, with where each stands."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Exists, F, OuterRef
from django.template.defaultfilters import pluralize

from ictalab.accounts.models import User
from ictalab.detections.models import Detection, Screening
from ictalab.review.reviews import is_read
from ictalab.review.unscreened import Attempt, attempts_on
from ictalab.review.worklist import with_verdicts
from ictalab.studies.models import Recording

SHOWN = 12


@dataclass(frozen=True)
class Row:
    """``tone`` is the class of the badge that shows ``state``."""

    recording: Recording
    state: str
    tone: str = ""
    reason: str = ""
    is_screening: bool = False


def latest_rows(user: User) -> list[Row]:
    ready = Recording.objects.visible_to(user).filter(is_ready=True).order_by("-created_at")
    chosen = Recording.objects.filter(pk__in=list(ready.values_list("pk", flat=True)[:SHOWN]))
    recordings = list(
        chosen.select_related("patient__study__team", "inconclusive_review")
        .prefetch_related("seizures")
        .order_by("-created_at")
    )
    # Before the screenings, or a model that ends meanwhile would show as neither.
    attempts = attempts_on(recordings)
    current = Screening.objects.filter(
        recording=OuterRef("pk"), content_key=OuterRef("content_key")
    )
    screened = set(chosen.filter(Exists(current)).values_list("pk", flat=True))
    detections = with_verdicts(Detection.objects.filter(screening__recording__in=recordings))
    states = defaultdict(list)
    for recording_id, state in detections.values_list("screening__recording", F("state")):
        states[recording_id].append(state)
    return [_row(one, attempts[one.pk], one.pk in screened, states[one.pk]) for one in recordings]


def _row(
    recording: Recording, attempts: list[Attempt], is_screened: bool, verdicts: list[str]
) -> Row:
    if running := next((attempt for attempt in attempts if attempt.is_active), None):
        return Row(recording, "Screening", "busy", running.text, is_screening=True)
    if n_waiting := verdicts.count("pending"):
        return Row(recording, f"{n_waiting:,} detection{pluralize(n_waiting)} to review", "danger")
    n_marks = len(recording.seizures.all())
    marks = f"{n_marks:,} seizure{pluralize(n_marks)}"
    if recording.is_labelled:
        return Row(recording, f"Reviewed: {marks}" if n_marks else "Reviewed: no seizure")
    if is_read(recording):
        return Row(recording, "Read, but unsure", "warning", f"{marks} marked." if n_marks else "")
    if n_marks or verdicts:
        return Row(recording, "Review unfinished", "warning", f"{marks} marked so far.")
    if is_screened:
        reason = "The model found nothing, but it can miss seizures."
        return Row(recording, "Not yet read", "warning", reason)
    return Row(recording, "Not screened", "warning", attempts[0].text if attempts else "")
