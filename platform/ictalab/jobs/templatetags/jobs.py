from typing import Any

from django import template

from ictalab.jobs.models import Job
from ictalab.jobs.views import news_context, panel_context

register = template.Library()


@register.inclusion_tag("jobs/panel.html", takes_context=True)
def job_panel(context: template.RequestContext, job: Job) -> dict[str, Any]:
    """Live progress with a Stop button, or why the job ended badly. Nothing once it succeeded."""
    return panel_context(context["request"], job)


@register.inclusion_tag("jobs/badge.html")
def job_badge(job: Job) -> dict[str, Any]:
    return {"job": job}


@register.inclusion_tag("jobs/news.html", takes_context=True)
def job_news(context: template.RequestContext) -> dict[str, Any]:
    """How many of the user's jobs have ended unseen. Opening a job's page counts as seeing it."""
    return news_context(context["request"])


@register.filter
def roughly(seconds: float) -> str:
    """An estimate, with no more digits than it deserves."""
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))}\xa0s"
    if seconds < 5400:
        return f"{round(seconds / 60)}\xa0min"
    return f"{round(seconds / 1800) / 2:g}\xa0h"
