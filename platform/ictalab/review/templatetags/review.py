"""What the studies' own pages show of reviewing."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import template

from ictalab.review import guidance, worklist
from ictalab.studies.models import Study

register = template.Library()


@register.inclusion_tag("review/next_step.html")
def next_step(study: Study, can: Mapping[str, bool]) -> dict[str, Any]:
    return {"study": study, "step": guidance.next_step(study, can)}


@register.filter
def n_waiting(study: Study) -> int:
    return worklist.waiting_by_study([study]).get(study.pk, 0)


@register.filter
def with_n_waiting(studies: Iterable[Study]) -> list[tuple[Study, int]]:
    listed = list(studies)
    counts = worklist.waiting_by_study(listed)
    return [(study, counts.get(study.pk, 0)) for study in listed]
