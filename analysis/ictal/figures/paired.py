"""Differences between runs, patient by patient."""

from collections.abc import Mapping, Sequence
from typing import Any

from ictal.figures import theme
from ictal.figures.theme import Figure, axis, escape, figure


def paired_differences(runs: Sequence[tuple[str, Mapping[str, Any]]], title: str) -> Figure:
    """A row for each run: a dot per patient, and the mean with its interval.

    Parameters
    ----------
    runs : The name and :func:`ictal.scores.paired_difference` of each run but the baseline.
    title : The figure and its unit.
    """
    traces = []
    for row, (name, paired) in enumerate(runs):
        colour = theme.SERIES[(row + 1) % len(theme.SERIES)]
        differences, mean = paired["differences"], paired["mean"]
        if mean is None:
            continue
        low, high = paired["interval"] or (mean, mean)
        shared = {"type": "scatter", "mode": "markers", "name": escape(name)}
        traces += [
            shared
            | {
                "x": list(differences.values()),
                "y": [row - 0.1 - 0.05 * (number % 4) for number in range(len(differences))],
                "text": [escape(patient) for patient in differences],
                "marker": {"color": colour, "opacity": 0.5, "size": 8},
                "hovertemplate": "%{text}: %{x:+.3f}<extra></extra>",
            },
            shared
            | {
                "x": [mean],
                "y": [row + 0.15],
                "marker": {"color": colour, "symbol": "diamond", "size": 12},
                "error_x": {"array": [high - mean], "arrayminus": [mean - low], "color": colour},
                "hovertemplate": "Mean: %{x:+.3f}<extra></extra>",
            },
        ]
    y = axis(
        "",
        tickvals=list(range(len(runs))),
        ticktext=[escape(name) for name, _ in runs],
        range=[len(runs) - 0.5, -0.5],
        showgrid=False,
        fixedrange=True,
    )
    x = axis(title, zeroline=True, zerolinecolor=theme.INK, rangemode="tozero")
    return figure(traces, x=x, y=y, showlegend=False, height=120 + 70 * len(runs))
