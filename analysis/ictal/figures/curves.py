"""ROC, precision–recall, the confusion matrix, and sensitivity against false alarms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.metrics import precision_recall_curve, roc_curve

from ictal.figures import theme
from ictal.figures.theme import Figure, axis, escape, figure
from ictal.predictions import RecordingPredictions
from ictal.scores.curve import CurvePoint
from ictal.scores.windows import pool

Curve = dict[str, list[float]]
"""``x`` and ``y``."""

KINDS = ("roc", "precision-recall")
_MOST_FOLDS = 40
_HEIGHT = 360
_RATE = {"range": [-0.015, 1.015], "tickformat": ".0%", "dtick": 0.2}
_AXES = {
    "roc": (
        "False positive rate (% of seizure-free windows)",
        "Sensitivity (% of seizure windows)",
    ),
    "precision-recall": ("Sensitivity (% of seizure windows)", "Precision (% of windows called)"),
}
_HOVER = "%{x:.1%}, %{y:.1%}<extra>%{fullData.name}</extra>"


def curve(kind: str, parts: Sequence[RecordingPredictions], limit: int = 1500) -> Curve | None:
    """The ``roc`` or ``precision-recall`` curve in about ``limit`` points; none for one class."""
    ictal, score = pool(parts)
    if ictal.all() or not ictal.any():
        return None
    if kind == "roc":
        x, y, _ = roc_curve(ictal, score)
    else:
        y, x, _ = precision_recall_curve(ictal, score, drop_intermediate=True)
    if len(x) > limit:
        # Points are kept evenly along the curve's length, so that sharp corners survive.
        along = np.concatenate([[0], np.cumsum(np.abs(np.diff(x)) + np.abs(np.diff(y)))])
        step = np.floor(along / along[-1] * limit)
        moves = np.diff(step) > 0
        kept = np.concatenate([[True], moves]) | np.concatenate([np.diff(step) > 1, [True]])
        x, y = x[kept], y[kept]
    return {"x": x.round(6).tolist(), "y": y.round(6).tolist()}


def _line(kind: str, points: Curve, name: str, **line: Any) -> dict[str, Any]:
    # Precision is not linear between thresholds; steps have the average precision as their area.
    shape = "linear" if kind == "roc" else "hv"
    style = {"mode": "lines", "line": {"shape": shape, **line}, "hovertemplate": _HOVER}
    return {"type": "scatter", "name": escape(name), **points, **style}


def _frame(kind: str, traces: list[dict[str, Any]], chance: float | None, **layout: Any) -> Figure:
    ends = (0, 1) if kind == "roc" else (chance, chance)
    dotted = {"color": theme.MUTED, "width": 1, "dash": "dot"}
    shape = {"type": "line", "x0": 0, "x1": 1, "y0": ends[0], "y1": ends[1], "line": dotted}
    x, y = (axis(title, **_RATE) for title in _AXES[kind])
    return figure(
        traces, x=x, y=y, shapes=[] if ends[0] is None else [shape], height=_HEIGHT, **layout
    )


def _threshold_marker(x: float | None, y: float | None) -> dict[str, Any]:
    marker = {"size": 11, "color": theme.FALSE_ALARM, "line": {"color": "white", "width": 2}}
    style = {"mode": "markers", "marker": marker, "cliponaxis": False, "hoverinfo": "x+y"}
    return {"type": "scatter", "name": "Threshold", "x": [x], "y": [y], **style}


def threshold_positions(figures: Mapping[str, Any]) -> dict[str, tuple[float | None, float | None]]:
    """Where one threshold's figures lie on each plot that marks it."""
    window, event = figures["window"], figures["event"]["pooled"]
    alarmed = None if window["specificity"] is None else 1 - window["specificity"]
    return {
        "roc": (alarmed, window["sensitivity"]),
        "precision-recall": (window["sensitivity"], window["precision"]),
        "trade-off": (event["false_alarms_per_day"], event["sensitivity"]),
    }


def pooled_curve(
    kind: str,
    pooled: Curve,
    folds: Sequence[tuple[str, Sequence[RecordingPredictions]]],
    summary: Mapping[str, Any],
) -> Figure:
    """The pooled curve over the folds' own, with the threshold marked."""
    traces = [_line(kind, pooled, "Pooled", color=theme.PRIMARY, width=2.5) | {"zorder": 1}]
    named: list[tuple[str, Curve]] = []
    for name, parts in folds if len(folds) > 1 else ():
        if len(named) < _MOST_FOLDS and (points := curve(kind, parts, limit=200)):
            named.append((name, points))
    for number, (name, points) in enumerate(named):
        label = "Each fold" if len(named) < _MOST_FOLDS else f"First {_MOST_FOLDS} folds"
        traces.append(
            _line(kind, points, label, color=theme.FAINT, width=1)
            | {"legendgroup": "folds", "showlegend": number == 0, "meta": [escape(name)]}
            | {"hovertemplate": "%{x:.1%}, %{y:.1%}<extra>%{meta[0]}</extra>"}
        )
    traces.append(_threshold_marker(*threshold_positions(summary)[kind]) | {"zorder": 2})
    return _frame(kind, traces, summary["window"]["ictal"] / summary["window"]["windows"])


def _run_line(number: int, optimistic: bool) -> dict[str, Any]:
    colour = theme.SERIES[number % len(theme.SERIES)]
    return {"color": colour, "width": 2, "dash": "dash" if optimistic else "solid"}


def overlaid_curves(kind: str, runs: Sequence[tuple[str, Curve | None, bool]]) -> Figure:
    """Several runs' curves, each as (name, curve, is optimistic). Those that are get dashes."""
    traces = [
        _line(kind, points, name, **_run_line(number, optimistic))
        for number, (name, points, optimistic) in enumerate(runs)
        if points
    ]
    return _frame(kind, traces, None, showlegend=True)


def confusion_cells(window: Mapping[str, Any]) -> dict[str, Any]:
    """A confusion heat map's data: shaded by the share of each row, since seizures are rare."""
    counts = [[window["tp"], window["fn"]], [window["fp"], window["tn"]]]
    shares = [[count / max(1, sum(row)) for count in row] for row in counts]
    return {
        "z": shares,
        "customdata": counts,
        "text": [
            [f"<b>{n:,}</b>" + f"<br>{n / max(1, sum(row)):.1%}" * any(row) for n in row]
            for row in counts
        ],
    }


def confusion_matrix(window: Mapping[str, Any]) -> Figure:
    """Windows by their mark (rows) and by what the model called them (columns)."""
    classes = ["Seizure", "No seizure"]
    heatmap = {
        "type": "heatmap",
        "x": classes,
        "y": classes,
        **confusion_cells(window),
        "texttemplate": "%{text}",
        "textfont": {"size": 16, "color": theme.INK},
        "hovertemplate": "Marked %{y}, called %{x}: %{customdata:,} windows<extra></extra>",
        "colorscale": [[0, "#f5f8fa"], [1, "#86b9d8"]],
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "xgap": 4,
        "ygap": 4,
    }
    fixed = {"fixedrange": True, "showgrid": False, "showline": False, "ticks": ""}
    x = axis("Called by the model (windows)", **fixed)
    return figure([heatmap], x=x, y=axis("Marked", autorange="reversed", **fixed), height=_HEIGHT)


def trade_off_points(points: Sequence[CurvePoint]) -> dict[str, list[Any]]:
    """Seizures found (``y``) and false alarms a day (``x``) by threshold (``customdata``).

    From the highest threshold down, false alarms grow to a peak. Below it the alarms run together
    into a few long ones. Those points would flatter, and are left out.
    """
    ordered = sorted(points, key=lambda point: point.threshold)
    counts = [point.false_alarms for point in ordered]
    peak = counts.index(max(counts))
    # With no false alarm at all, the curve ends where the most seizures are found.
    if not counts[peak]:
        peak = max(range(len(ordered)), key=lambda number: (ordered[number].found, number))
    shown = ordered[peak:]
    return {
        "x": [point.false_alarms_per_day for point in shown],
        "y": [point.sensitivity for point in shown],
        "customdata": [point.threshold for point in shown],
        "text": [
            f"{p.found:,} of {p.seizures:,} seizures found<br>"
            f"{p.false_alarms:,} false alarms in {p.hours:,.2f} h: "
            f"{p.false_alarms_per_day:,.1f} a day "
            f"(95%: {p.interval[0]:,.1f} to {p.interval[1]:,.1f})"
            for p in shown
        ],
    }


def trade_off(
    runs: Sequence[tuple[str, Curve | None, bool]], summary: Mapping[str, Any] | None = None
) -> Figure:
    """Seizures found against false alarms as the threshold falls; a ``summary``'s own is marked."""
    hover = "Threshold %{customdata:.2f}: %{text}<extra></extra>"
    traces = [
        {"type": "scatter", "name": escape(name), **points, "hovertemplate": hover}
        | {"mode": "lines+markers", "marker": {"size": 5}}
        | {"line": _run_line(number, optimistic) | {"width": 1.5}}
        for number, (name, points, optimistic) in enumerate(runs)
        if points
    ]
    title = "False alarms per day"
    if summary:
        traces.append(_operating_point(summary))
        title += f" (from {summary['event']['hours']:,.2f} hours of EEG)"
    return figure(
        traces,
        x=axis(title, rangemode="tozero"),
        y=axis("Seizures found (% of all)", **_RATE),
        height=_HEIGHT,
        showlegend=True,
    )


def _operating_point(summary: Mapping[str, Any]) -> dict[str, Any]:
    pooled = summary["event"]["pooled"]
    rate, (low, high) = pooled["false_alarms_per_day"], pooled["false_alarms_interval"]
    bar = {"array": [high - rate], "arrayminus": [rate - low], "color": theme.FALSE_ALARM}
    return _threshold_marker(rate, pooled["sensitivity"]) | {
        "name": "Operating point, with 95% interval",
        "error_x": bar | {"symmetric": False, "thickness": 1.5},
    }
