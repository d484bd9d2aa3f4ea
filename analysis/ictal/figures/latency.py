"""The latency report's plots. Each takes the ``seizures`` or the ``bands`` of a summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ictal.cases import title_of
from ictal.figures import theme
from ictal.figures.theme import Figure, axis, escape, figure

_LATENCY = "Latency after the marked onset (s)"
_ZERO = {"zeroline": True, "zerolinecolor": theme.MUTED, "rangemode": "tozero"}
_MOST_LABELS = 30
_LONGEST_LABEL = 15

Seizures = Sequence[Mapping[str, Any]]


def latency_per_seizure(seizures: Seizures) -> Figure:
    """A bar for each seizure with a latency. Missed ones are counted elsewhere, not drawn."""
    timed = [each for each in seizures if each["latency_s"] is not None]
    delays = [each["latency_s"] for each in timed]
    titles = [title_of(each["patient"], each["recording"]) for each in timed]
    names = [escape(title) for title in titles]
    bars = {
        "type": "bar",
        "name": "Latency",
        "x": list(range(1, len(timed) + 1)),
        "y": delays,
        "customdata": [[name, each["onset_s"]] for name, each in zip(names, timed, strict=True)],
        "marker": {"color": [theme.MISSED if delay < 0 else theme.PRIMARY for delay in delays]},
        "width": min(0.7, 0.12 * len(timed)),
        "hovertemplate": "%{customdata[0]}, onset at %{customdata[1]:.1f} s: %{y:.1f} s"
        "<extra></extra>",
    }
    median = float(np.median(delays))
    line = {
        "type": "scatter",
        "name": f"Median, {median:.1f} s",
        "x": [0.5, len(timed) + 0.5],
        "y": [median, median],
        "mode": "lines",
        "line": {"color": theme.FALSE_ALARM, "dash": "dash", "width": 1.5},
        "hoverinfo": "skip",
    }
    ticks = {}
    if len(timed) <= _MOST_LABELS:
        short = [escape(_shortened(title)) for title in titles]
        ticks = {"tickvals": bars["x"], "ticktext": short, "tickfont": {"size": 10}}
    x = axis("Seizure", showgrid=False, **ticks)
    traces: list[Mapping[str, Any]] = [bars | {"showlegend": False}, line]
    if min(delays) < 0:
        key = {"x": [None], "y": [None], "name": "Too early, which is not early detection"}
        traces.append(
            key | {"mode": "markers", "marker": {"symbol": "square", "color": theme.MISSED}}
        )
    return figure(traces, x=x, y=axis(_LATENCY, **_ZERO), showlegend=True)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def latency_distribution(delays: Sequence[float]) -> Figure:
    """A histogram of latencies in seconds."""
    bars = {
        "type": "histogram",
        "x": delays,
        "nbinsx": 20,
        "marker": {"color": theme.PRIMARY},
        "hovertemplate": "%{x} s: %{y} seizures<extra></extra>",
    }
    whole = {"dtick": 1} if len(delays) <= 20 else {}
    return figure([bars], x=axis(_LATENCY), y=axis("Seizures (count)", **whole), bargap=0.08)


def latency_by(groups: Mapping[str, Sequence[float]], noun: str) -> Figure:
    """A box of latencies in seconds, with its points, for each patient or band."""
    boxes = {
        "type": "box",
        "x": [escape(name) for name, delays in groups.items() for _ in delays],
        "y": [delay for delays in groups.values() for delay in delays],
        "boxpoints": "all",
        "pointpos": 0,
        "jitter": 0.5,
        "marker": {"color": theme.PRIMARY, "size": 6},
        "line": {"width": 1},
        "fillcolor": "#e9f2f8",
    }
    return figure([boxes], x=axis(noun, type="category"), y=axis(_LATENCY, **_ZERO), boxgap=0.55)
