"""Template filters for times, which every page has without loading them."""

from django import template

from ictal.core import times

register = template.Library()

register.filter(times.elapsed)
register.filter(times.span)
register.filter(times.clock)


@register.filter
def duration(seconds: float | None) -> str:
    return "–" if seconds is None else times.duration(seconds)
