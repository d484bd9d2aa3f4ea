"""A figure of several runs against the settings that they differ in."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from ictal.figures import theme
from ictal.figures.theme import Figure, axis, escape, figure


class SweptRun(NamedTuple):
    """``settings`` holds a number, or else words, by each setting's title."""

    name: str
    settings: Mapping[str, float | str]
    value: float
    is_optimistic: bool


def against_setting(runs: Sequence[SweptRun], setting: str, title: str) -> Figure:
    """A dot for each run, and the mean of those that share a value. Optimistic runs stand apart."""
    traces: list[dict[str, Any]] = []
    values = _values(runs, setting)
    is_numeric = not any(isinstance(value, str) for value in values)

    def place(value: float | str) -> float | str:
        return value if is_numeric else values.index(value)

    for is_optimistic, colour in ((False, theme.PRIMARY), (True, theme.FALSE_ALARM)):
        own = [run for run in runs if run.is_optimistic == is_optimistic]
        if not own:
            continue
        present = _values(own, setting)
        shared: dict[str, Any] = {
            "type": "scatter",
            "name": "Optimistic" if is_optimistic else "Honest",
        }
        traces += [
            shared
            | {
                "x": [place(value) for value in present],
                "y": [_mean(own, {setting: value}) for value in present],
                "mode": "lines+markers" if is_numeric else "markers",
                "marker": {"color": colour, "symbol": "diamond", "size": 11},
                "hovertemplate": "Mean: %{y:.3f}<extra></extra>",
            },
            shared
            | {
                "x": [place(run.settings[setting]) for run in own],
                "y": [run.value for run in own],
                "text": [escape(run.name) for run in own],
                "mode": "markers",
                "marker": {"color": colour, "opacity": 0.5, "size": 7},
                "hovertemplate": "%{text}: %{y:.3f}<extra></extra>",
                "showlegend": False,
            },
        ]
    x = axis(escape(setting), tickvals=list(map(place, values)), ticktext=_labels(values))
    return figure(traces, x=x, y=title, showlegend=any(run.is_optimistic for run in runs))


def heat_map(
    runs: Sequence[SweptRun], across: str, up: str, title: str, *, lower_is_better: bool
) -> Figure:
    """Each cell is the mean of its runs, and darker is better."""
    columns, rows = _values(runs, across), _values(runs, up)
    heat = {
        "type": "heatmap",
        "z": [[_mean(runs, {across: x, up: y}) for x in columns] for y in rows],
        "colorscale": [[0, theme.GRID], [1, theme.PRIMARY]],
        "reversescale": lower_is_better,
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12},
        "texttemplate": "%{z:.3f}",
        "hovertemplate": "%{z:.3f}<extra></extra>",
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
    }
    plot = figure([heat], x=_in_steps(across, columns), y=_in_steps(up, rows))
    return theme.mark_optimistic(plot) if any(run.is_optimistic for run in runs) else plot


def _values(runs: Sequence[SweptRun], setting: str) -> list[float | str]:
    values = {run.settings[setting] for run in runs}
    return sorted(values, key=lambda value: (isinstance(value, str), value))


def _mean(runs: Sequence[SweptRun], wanted: Mapping[str, float | str]) -> float | None:
    values = [run.value for run in runs if wanted.items() <= run.settings.items()]
    return fmean(values) if values else None


def _labels(values: Sequence[float | str]) -> list[str]:
    return [escape(value) if isinstance(value, str) else f"{value:g}" for value in values]


def _in_steps(setting: str, values: Sequence[float | str]) -> dict[str, Any]:
    ticks = list(range(len(values)))
    return axis(escape(setting), tickvals=ticks, ticktext=_labels(values), showgrid=False)
