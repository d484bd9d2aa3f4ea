"""One recording's scores over time, against the marks."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictal.events import raise_alarms, smooth
from ictal.events.alarms import stretch_numbers
from ictal.figures import theme
from ictal.figures.theme import Figure, axis, extremes, figure, seizure_bands
from ictal.intervals import Interval
from ictal.predictions import RecordingPredictions

_POINTS = 2000
_MARKS = 600
_ALARM_ROW = 1.07


def score_timeline(
    parts: Sequence[RecordingPredictions],
    *,
    threshold: float | None = None,
    span: Interval | None = None,
) -> Figure:
    """Draw scores, marked seizures, alarms and wrongly called windows.

    Long recordings are thinned to their peaks and troughs; ask for a ``span`` to see all of it.

    Parameters
    ----------
    parts : The same recording, in each fold that tested it.
    threshold : In place of the tuned one.
    span : The seconds to show.
    """
    first = parts[0]
    levels = [part.rule.threshold if threshold is None else threshold for part in parts]
    order = np.argsort(np.concatenate([part.end_s for part in parts]), kind="stable")
    end_s, score, ictal = (
        np.concatenate([getattr(part, name) for part in parts])[order]
        for name in ("end_s", "score", "ictal")
    )
    called = score >= np.repeat(levels, [len(part.score) for part in parts])[order]
    start, end = span or (0, first.span_s)
    left, right = np.searchsorted(end_s, [start, end]).tolist()
    shown = slice(max(left - 1, 0), right + 1)
    stretch = stretch_numbers(end_s, first.stretches)

    def trace(name: str, values: NDArray[np.float64], **style: Any) -> dict[str, Any]:
        kept = shown.start + extremes(values[shown], _POINTS)
        breaks = np.flatnonzero(np.diff(stretch[kept])) + 1
        x, y = (np.insert(each[kept].round(4), breaks, np.nan) for each in (end_s, values))
        return {
            "type": "scatter",
            "name": name,
            "x": x,
            "y": y,
            "hovertemplate": _hover(name),
        } | style

    continuous = len(parts) == 1 and first.complete
    dots = {"mode": "markers", "marker": {"size": 4, "color": theme.PRIMARY}}
    line = {"mode": "lines", "line": {"color": theme.PRIMARY, "width": 1.5}}
    traces = [trace("Score", score, **(line if continuous and len(score) > 1 else dots))]
    if continuous and first.rule.smoothing_s:
        smoothed = smooth(end_s, score, first.rule.smoothing_s, first.stretches)
        style = {"color": theme.FOUND, "width": 1}
        traces.append(trace("Smoothed", smoothed, mode="lines", line=style))
    for name, wrong, colour, symbol in (
        ("False positive", called & ~ictal, theme.FALSE_ALARM, "triangle-up"),
        ("False negative", ~called & ictal, theme.MISSED, "triangle-down"),
    ):
        at = shown.start + np.flatnonzero(wrong[shown])
        at = at[_spread(end_s[at], start, end)]
        traces.append(
            {"type": "scatter", "name": name, "x": end_s[at], "y": score[at].round(4)}
            | {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 9}}
            | {"hovertemplate": _hover(name)}
        )
    if continuous:
        rule = first.rule.model_copy(update={"threshold": levels[0]})
        alarms = np.array(raise_alarms(first.start_s, end_s, score, rule, first.stretches))
        traces.append(_alarm_trace(alarms.reshape(-1, 4), start, end))
    return figure(
        traces,
        x=axis("Time at the window's end (s)", range=[start, end], tickformat=",~f"),
        y=axis("Score (0 to 1)", range=[-0.04, 1.13], dtick=0.25, fixedrange=True),
        shapes=_shapes(first, float(np.mean(levels))),
        showlegend=True,
    )


def _hover(name: str) -> str:
    return f"%{{x:.1f}} s: %{{y:.3f}}<extra>{name}</extra>"


def _spread(times: NDArray[np.float64], start: float, end: float) -> NDArray[np.intp]:
    """Keep one of the marks that fall on the same spot, so that a lone one is never dropped."""
    if len(times) <= _MARKS:
        return np.arange(len(times))
    return np.unique(np.floor((times - start) / (end - start) * _MARKS), return_index=True)[1]


def _alarm_trace(alarms: NDArray[np.float64], start: float, end: float) -> dict[str, Any]:
    near = alarms[(alarms[:, 1] >= start) & (alarms[:, 2] <= end)]
    kept = _spread(near[:, 2], start, end)
    until = np.maximum.reduceat(near[:, 1], kept) if len(kept) else np.empty(0)
    return {
        "type": "scatter",
        "name": "Alarm",
        "x": np.column_stack([near[kept, 2], until, np.full(len(kept), math.nan)]).ravel(),
        "y": [_ALARM_ROW, _ALARM_ROW, None] * len(kept),
        "mode": "lines+markers",
        "line": {"color": theme.INK, "width": 5},
        "marker": {"symbol": "square", "size": 5},
        "hovertemplate": "%{x:.1f} s<extra>Alarm</extra>",
    }


def _shapes(part: RecordingPredictions, threshold: float) -> list[dict[str, Any]]:
    gaps = [(before[1], after[0]) for before, after in pairwise(part.stretches)]
    shapes = []
    # An outline keeps a one-minute seizure visible in a day of signal.
    for name, spans, style in (
        ("Marked seizure", part.seizures, {"line": {"width": 1, "color": "rgba(209,73,91,0.5)"}}),
        ("Gap", gaps, {"fillcolor": theme.GRID}),
    ):
        for number, band in enumerate(seizure_bands(spans)):
            shapes.append(band | style | {"name": name, "showlegend": number == 0})
    dashed = {"color": theme.MUTED, "width": 1, "dash": "dash"}
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": threshold, "y1": threshold}
    return [*shapes, level | {"line": dashed, "name": "Threshold", "showlegend": True}]
