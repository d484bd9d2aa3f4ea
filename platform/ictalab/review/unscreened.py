"""Why no model has looked through a recording: without this it would look clear."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet

from ictalab.detections.models import BatchItem, Screening
from ictalab.jobs.models import State
from ictalab.studies.models import Recording, Study

Outcome = Literal["queued", "running", "refused", "failed", "stopped"]


@dataclass(frozen=True)
class Attempt:
    """A model that was asked to look through a recording, and has given no answer."""

    model: str
    state: Outcome
    text: str
    url: str

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")


def unscreened(study: Study) -> QuerySet[Recording]:
    """Those that neither a person has read nor a model has looked through as they are now."""
    current = Screening.objects.filter(
        recording=OuterRef("pk"), content_key=OuterRef("content_key")
    )
    unread = Recording.objects.filter(
        patient__study=study, is_ready=True, is_labelled=False, inconclusive_review=None
    )
    return (
        unread.filter(~Exists(current)).select_related("patient").order_by("patient__code", "name")
    )


def attempts_on(recordings: Iterable[Recording]) -> dict[UUID, list[Attempt]]:
    """Of each model only the latest request counts. The newest come first."""
    found: dict[UUID, list[Attempt]] = {one.pk: [] for one in recordings}
    latest = (
        BatchItem.objects.filter(recording__in=list(found))
        .select_related("batch__job")
        .order_by("recording_id", "batch__model_name", "-created_at")
        .distinct("recording_id", "batch__model_name")
    )
    for item in sorted(latest, key=lambda one: one.created_at, reverse=True):
        if not item.screening_id:
            found[item.recording_id].append(_attempt(item))
    return found


def _attempt(item: BatchItem) -> Attempt:
    job, model = item.batch.job, item.batch.model_label
    state: Outcome
    if item.problem:
        state, text = "refused", f"{model} refused this recording. {item.problem}"
    elif job.state == State.QUEUED:
        state, text = "queued", f"{model} is waiting for a worker."
    elif job.is_active:
        state, text = "running", f"{model} is looking for seizures…"
    elif job.state == State.CANCELLED:
        state, text = "stopped", f"{model} was stopped before it had finished."
    else:
        state, text = "failed", f"{model} failed. {job.error}".strip()
    return Attempt(model, state, text, item.batch.get_absolute_url())
