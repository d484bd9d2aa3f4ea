"""A run's errors, each with the address that shows it in the viewer."""

from typing import Any

from django.urls import reverse

from ictal.report.mistakes import list_mistakes
from ictalab.experiments.outcome import Outcome
from ictalab.studies.models import Recording
from ictalab.web.pages import Request, page_of


def errors_page(request: Request, outcome: Outcome) -> dict[str, Any]:
    if (mistakes := list_mistakes(outcome.evaluation)) is None:
        return {"page": None}
    page = page_of(request, mistakes)
    present = Recording.objects.visible_to(request.user).filter(pk__in={one.key for one in page})
    viewers = {
        str(pk): reverse("review:viewer", args=[pk]) for pk in present.values_list("pk", flat=True)
    }
    links = (one.key in viewers and f"{viewers[one.key]}?t={one.start_s:.3f}" for one in page)
    return {"page": page, "mistakes": list(zip(page, links, strict=True))}
