from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.shortcuts import get_object_or_404
from ninja import Field, Schema

from ictalab.accounts.models import Team, User
from ictalab.detections.models import Batch, BatchItem, Rule, Screening
from ictalab.studies.models import Study


class Filters(Schema):
    version: UUID | None = Field(None, description="Only what this version found.")
    recording: UUID | None = None


def _described(screenings: QuerySet[Screening]) -> QuerySet[Screening]:
    return screenings.select_related(
        "recording__patient__study__team", "recording__patient__same_person_as"
    ).annotate(
        n_detections=Count("detections"),
        detected_s=Sum(F("detections__end_s") - F("detections__start_s"), default=0.0),
        top_confidence=Max("detections__confidence"),
    )


def visible_screening(user: User, screening_id: UUID) -> Screening:
    return get_object_or_404(_described(Screening.objects.visible_to(user)), pk=screening_id)


def screenings_of(study: Study, filters: Filters) -> QuerySet[Screening]:
    """Newest first."""
    chosen = Screening.objects.filter(
        recording__patient__study=study, **filters.model_dump(exclude_none=True)
    )
    return _described(chosen).order_by("-created_at", "pk")


def _counted(batches: QuerySet[Batch]) -> QuerySet[Batch]:
    return batches.select_related("study__team", "job__created_by").annotate(
        n_recordings=Count("items"),
        n_screened=Count("items__screening"),
        n_refused=Count("items", filter=~Q(items__problem="")),
    )


def visible_batch(user: User, batch_id: UUID) -> Batch:
    return get_object_or_404(_counted(Batch.objects.visible_to(user)), pk=batch_id)


def batches_of(study: Study) -> QuerySet[Batch]:
    return _counted(study.batches.all()).order_by("-created_at", "pk")


def items_of(batch: Batch) -> QuerySet[BatchItem]:
    """Those with a problem first."""
    return (
        batch.items.select_related("recording__patient", "screening__recording")
        .annotate(n_detections=Count("screening__detections"))
        .order_by("-problem", "recording__patient__code", "recording__name")
    )


def versions_run_on(study: Study) -> QuerySet[Screening, dict[str, Any]]:
    """Each ``version`` that has left a screening, with its name and number."""
    made = Screening.objects.filter(recording__patient__study=study).exclude(version=None)
    names = ("model_name", "version_number", "version")
    return made.order_by(*names).values(*names).distinct()


def rules_of(study: Study) -> QuerySet[Rule]:
    return study.detection_rules.select_related("team", "model__team")


def team_rules(team: Team) -> QuerySet[Rule]:
    return Rule.objects.filter(team=team, study=None).select_related("team", "model__team")


def rules_for(study: Study) -> list[Rule]:
    """The study's own first, so that theirs is the operating point where both name a version."""
    return [*rules_of(study), *team_rules(study.team)]


def visible_rule(user: User, rule_id: UUID) -> Rule:
    return get_object_or_404(Rule.objects.visible_to(user), pk=rule_id)


def shared_warnings(rows: Sequence[Screening]) -> list[str]:
    """The warnings that every one of several rows has, for a list to give once."""
    if len(rows) < 2:
        return []
    return [text for text in rows[0].warnings if all(text in row.warnings for row in rows)]
