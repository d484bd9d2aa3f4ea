from typing import Any

from django import template

from ictalab.experiments.models import Run
from ictalab.registry.models import Validation, Version
from ictalab.registry.validations import why_not_on_card

register = template.Library()


@register.inclusion_tag("registry/parts/run.html", takes_context=True)
def models_of_run(context: template.Context, run: Run) -> dict[str, Any]:
    """The versions made from a run, or the one that it tested, with the choice about its card."""
    validation = Validation.objects.filter(run=run).first() if run.is_validation else None
    if validation is None:
        return {"registered": run.model_versions.select_related("model").order_by("created_at")}
    usable = Version.objects.usable_by(run.study.team).select_related("model__team")
    return {
        "validation": validation,
        "tested": validation.version_id and usable.filter(pk=validation.version_id).first(),
        "why_not": why_not_on_card(validation),
        "can": context["can"],
        "run": run,
    }
