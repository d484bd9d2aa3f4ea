"""Detections in the order in which they are reviewed: the most confident first."""

from collections.abc import Sequence
from typing import Literal
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, Prefetch, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from ictalab.detections.models import Detection, Screening
from ictalab.review.models import Verdict
from ictalab.studies.models import LabelChange, Recording, Study

State = Literal["pending", "accepted", "rejected", "unsure"]
STATES = {
    "pending": "To review",
    "unsure": "Unsure",
    "accepted": "Accepted",
    "rejected": "Rejected",
}


def with_verdicts(detections: QuerySet[Detection]) -> QuerySet[Detection]:
    """Each gets ``state``, and ``standing``: a list of its verdict, if it has one."""
    standing = Verdict.objects.filter(withdrawn_at=None)
    decision = standing.filter(detection=OuterRef("pk")).order_by().values("decision")
    return detections.annotate(
        state=Coalesce(Subquery(decision), Value("pending"))
    ).prefetch_related(Prefetch("verdicts", standing, to_attr="standing"))


def detections_of(
    study: Study, state: str | None = None, recording_id: UUID | None = None
) -> QuerySet[Detection]:
    chosen = with_verdicts(Detection.objects.filter(screening__recording__patient__study=study))
    if recording_id:
        chosen = chosen.filter(screening__recording=recording_id)
    if state:
        chosen = chosen.filter(Q(state=state))
    # Equally confident ones stay together by recording, which saves turning between them.
    return chosen.select_related("screening__recording__patient").order_by(
        "-confidence", "screening_id", "start_s"
    )


def counts_of(study: Study) -> dict[str, int]:
    return detections_of(study).aggregate(
        **{state: Count("pk", filter=Q(state=state)) for state in STATES}
    )


def waiting_by_study(studies: Sequence[Study]) -> dict[UUID, int]:
    """How many detections have no verdict, for each study that has any."""
    study = "screening__recording__patient__study"
    decided = Verdict.objects.filter(detection=OuterRef("pk"), withdrawn_at=None)
    waiting = Detection.objects.filter(~Exists(decided), **{f"{study}__in": studies})
    return dict(waiting.order_by().values_list(study).annotate(n=Count("pk")))


def next_of(waiting: QuerySet[Detection], after: Detection | None) -> Detection | None:
    """After the last comes the first again, so that none that was skipped is forgotten."""
    if after is None:
        return waiting.first()
    later = Q(screening__gt=after.screening_id) | Q(
        screening=after.screening_id, start_s__gt=after.start_s
    )
    behind = Q(confidence__lt=after.confidence) | Q(later, confidence=after.confidence)
    return waiting.filter(behind).first() or waiting.first()


def unfinished(study: Study) -> QuerySet[Recording]:
    """Recordings that someone has worked on and in which no detection waits, but whose review
    is not finished. Each has ``n_changes`` and ``n_marks``."""
    waiting = detections_of(study, "pending").filter(screening__recording=OuterRef("pk"))
    decided = Verdict.objects.filter(recording=OuterRef("pk"), withdrawn_at=None)
    latest = LabelChange.objects.filter(recording=OuterRef("pk")).values("number")[:1]
    return (
        Recording.objects.filter(patient__study=study, is_ready=True, is_labelled=False)
        .annotate(n_marks=Count("seizures"), n_changes=Coalesce(Subquery(latest), 0))
        .filter(Q(n_marks__gt=0) | Exists(decided), ~Exists(waiting), inconclusive_review=None)
        .select_related("patient")
        .order_by("patient__code", "name")
    )


def nothing_found(study: Study) -> QuerySet[Recording]:
    """Recordings in which the models found nothing, and that no one has read or marked."""
    screened = Screening.objects.filter(
        recording=OuterRef("pk"), content_key=OuterRef("content_key")
    )
    found = Detection.objects.filter(screening__recording=OuterRef("pk"))
    decided = Verdict.objects.filter(recording=OuterRef("pk"), withdrawn_at=None)
    return (
        Recording.objects.filter(patient__study=study, is_labelled=False, seizures=None)
        .filter(Exists(screened), ~Exists(found), ~Exists(decided))
        .select_related("patient")
        .order_by("patient__code", "name")
    )
