from typing import Any

from django import template

from ictalab.jobs.models import Job
from ictalab.jobs.views import panel_context

register = template.Library()


@register.inclusion_tag("jobs/panel.html", takes_context=True)
def job_panel(context: template.RequestContext, job: Job) -> dict[str, Any]:
    """Live progress with a Stop button, or why the job ended badly. Nothing once it succeeded."""
    return panel_context(context["request"], job)


@register.inclusion_tag("jobs/badge.html")
def job_badge(job: Job) -> dict[str, Any]:
    return {"job": job}
