from typing import Any

from django import template

from ictalab.detections.alerts import open_alerts

register = template.Library()

_MOST_LISTED = 5


@register.inclusion_tag("detections/parts/alerts.html", takes_context=True)
def found_alerts(context: template.Context) -> dict[str, Any]:
    """What rules have found for the user to review. It shows nothing if there is none."""
    alerts = open_alerts(context["user"])
    listed = list(alerts[:_MOST_LISTED])
    return {"alerts": listed, "count": alerts.count() if listed else 0}
