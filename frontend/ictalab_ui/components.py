"""Template tags and filters that every page has without loading them."""

import json
from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from django import template

register = template.Library()


@register.inclusion_tag("ui/help.html", name="help")
def help_button(text: str, term: str = "") -> dict[str, str]:
    """A question mark that opens an explanation, by mouse, touch or keyboard."""
    return {"text": text, "term": term, "id": f"help-{uuid4().hex[:12]}"}


@register.inclusion_tag("ui/plot.html")
def plot(label: str, figure: Any = None, src: str = "", name: str = "") -> dict[str, Any]:
    """A Plotly figure (or its dict), or the URL of one as JSON. ``name`` becomes the id."""
    if hasattr(figure, "to_json"):
        figure = json.loads(figure.to_json())
    return {"label": label, "figure": figure, "src": src, "name": name}


@register.filter
def percent(fraction: float | None, decimals: int = 0) -> str:
    return "–" if fraction is None else f"{fraction:.{decimals}%}"


@register.filter
def pairs(mapping: Mapping[Any, Any] | None) -> list[tuple[Any, Any]]:
    """In a template ``mapping.items`` is the entry called "items", if a user has made one."""
    return list(mapping.items()) if mapping else []
