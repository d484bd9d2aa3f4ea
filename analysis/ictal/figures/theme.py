"""The look that all plots share. A figure is a plain dictionary that Plotly draws."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Figure = dict[str, Any]

INK = "#1b2733"
MUTED = "#566573"
FONT = "system-ui, Segoe UI, Roboto, Liberation Sans, sans-serif"
FAINT = "#b9c9d6"
GRID = "#e8ecf0"
PRIMARY = "#14618c"
SEIZURE = "#d1495b"
SEIZURE_FILL = "rgba(209, 73, 91, 0.14)"
FALSE_ALARM = "#e08a00"
MISSED = "#7b4fb8"
FOUND = "#128a6c"
SERIES = (PRIMARY, FALSE_ALARM, FOUND, MISSED, SEIZURE, "#4fb3d9", "#8c6d46", "#55606c")


def escape(text: object) -> str:
    """Make a user's text safe for a Plotly label, which reads tags and ``%{…}`` as markup."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """An axis whose ``title`` names the quantity and its unit."""
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 12, "color": MUTED}},
        "gridcolor": GRID,
        "linecolor": GRID,
        "zeroline": False,
        "automargin": True,
        **settings,
    }


def figure(
    traces: Iterable[Mapping[str, Any]],
    *,
    x: str | Mapping[str, Any],
    y: str | Mapping[str, Any],
    **layout: Any,
) -> Figure:
    """Put traces into the shared layout.

    Parameters
    ----------
    traces : Plotly traces as dictionaries. Arrays in them become lists, NaN becomes ``None``.
    x, y : An axis title with its unit, or an :func:`axis`.
    layout : Further Plotly layout settings.
    """
    shared = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": SERIES,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "height": 340,
        "margin": {"l": 56, "r": 16, "t": 28, "b": 48},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": axis(x) if isinstance(x, str) else x,
        "yaxis": axis(y) if isinstance(y, str) else y,
    }
    return _plain({"data": list(traces), "layout": shared | layout})


def seizure_bands(seizures: Iterable[tuple[float, float]]) -> list[dict[str, Any]]:
    """Layout ``shapes`` that shade the marked seizures on a time axis."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return [
        band | {"x0": start, "x1": end, "fillcolor": SEIZURE_FILL, "line": {"width": 0}}
        for start, end in seizures
    ]


def mark_optimistic(plot: Mapping[str, Any]) -> Figure:
    """Write on the plot itself that its split leaks, so that an exported copy says so too."""
    layout = dict(plot["layout"])
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right"}
    note = {"text": "Optimistic", "showarrow": False, "yanchor": "bottom", "bgcolor": "#fdf4df"}
    font = {"color": "#7a4f00", "size": 11}
    layout["annotations"] = [*layout.get("annotations", ()), corner | note | {"font": font}]
    return {**plot, "layout": layout}


def extremes(values: ArrayLike, limit: int = 2000) -> NDArray[np.intp]:
    """Indices of at most about ``limit`` points that keep every peak and trough of (points,)."""
    values = np.asarray(values)
    if len(values) <= limit:
        return np.arange(len(values))
    size = -(-len(values) // (limit // 2))
    blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    ends = [0, len(values) - 1]
    return np.unique(np.concatenate([ends, starts + blocks.argmin(1), starts + blocks.argmax(1)]))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value
