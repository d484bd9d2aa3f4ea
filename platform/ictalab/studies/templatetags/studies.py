from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from django import template

from ictal.intervals import Interval

register = template.Library()

_SHOWN = 3


@register.filter
def seconds(value: float) -> str:
    """To the millisecond, without needless zeros."""
    return f"{value:.3f}".rstrip("0").rstrip(".")


@register.filter
def rates(rates_hz: Iterable[float]) -> str:
    """The commonest of the signals' sampling rates, and how many others there are."""
    distinct = [rate for rate, _ in Counter(rates_hz).most_common()]
    more = f" and {len(distinct) - 1} more" if len(distinct) > 1 else ""
    return f"{distinct[0]:.6g}\xa0Hz{more}" if distinct else "–"


@register.filter
def any_failed(arrivals: Iterable[Any]) -> bool:
    return any(arrival.problem for arrival in arrivals)


@register.filter
def unlabelled(counted: Any) -> str:
    """How many of a study's or a patient's recordings are not fully reviewed."""
    counts = {
        "unlabelled": counted.n_unlabelled - counted.n_partly_labelled,
        "partly labelled": counted.n_partly_labelled,
    }
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)


@register.inclusion_tag("studies/seizure_times.html")
def seizure_times(seizures: Sequence[Interval] | None, shown: int = _SHOWN) -> dict[str, Any]:
    """The first few of a recording's seizures, or that it has none, or no labels."""
    listed = list(seizures or ())
    return {"seizures": seizures, "first": listed[:shown], "more": len(listed[shown:])}
