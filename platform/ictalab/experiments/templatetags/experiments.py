from typing import Any

from django import template
from django.urls import reverse

from ictal.report.listings import Listing

register = template.Library()


@register.inclusion_tag("experiments/parts/value.html")
def tile_value(text: str, undefined: object = False) -> dict:
    """A figure in large type. A remark in brackets after it becomes a badge below."""
    value, _, remark = text.removesuffix(")").partition(" (")
    return {"value": value or "Undefined", "remark": remark, "is_muted": undefined or not value}


@register.inclusion_tag("experiments/parts/figure.html")
def figure_card(title: str, name: str, figure: Any, about: str = "", why: str = "") -> dict:
    """A plot under its title, or ``why`` there is none."""
    return {"title": title, "name": name, "figure": figure, "about": about, "why": why}


@register.inclusion_tag("experiments/parts/table.html", takes_context=True)
def table_card(
    context: template.Context,
    title: str,
    name: str,
    about: str = "",
    listing: Listing | None = None,
) -> dict:
    """One of a run's tables by its name, or another ``listing``, which gets no download."""
    card: dict[str, Any] = {"title": title, "name": name, "about": about, "listing": listing}
    if listing is None:
        outcome = context["outcome"]
        card["listing"] = outcome.listings[name]
        card["is_optimistic"] = outcome.summary["optimistic"] and name != "published"
        if not context.get("in_report"):
            address = reverse("api:download_run_table", args=[outcome.run.pk, name])
            card["csv"] = address + context["split"]
    return card
