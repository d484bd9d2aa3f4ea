"""Plots for exploring a feature table."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ictal.figures import theme
from ictal.figures.theme import Figure
from ictal.intervals import Interval

_BINS = 40
_MOST_BARS = 30


def trend_figure(
    end_s: NDArray, values: NDArray, seizures: Iterable[Interval], title: str
) -> Figure:
    """One feature over time, with the marked seizures shaded. NaN breaks the line."""
    line = {"x": end_s, "y": values, "mode": "lines", "name": "Feature", "line": {"width": 1.5}}
    key = {"x": [None], "y": [None], "mode": "markers", "name": "Marked seizure"}
    swatch = {"symbol": "square", "size": 14, "color": theme.SEIZURE_FILL}
    return theme.figure(
        [line, key | {"marker": swatch}],
        x="End of the window (s)",
        y=theme.escape(title),
        shapes=theme.seizure_bands(seizures),
    )


def distribution_figure(ictal: NDArray, other: NDArray, title: str) -> Figure:
    """Both classes' histograms, on a logarithmic axis where values span orders of magnitude."""
    low, high = np.quantile(np.concatenate([ictal, other]).astype(float), [0.005, 0.995])
    is_wide = bool(low > 0 and high > 100 * low)
    if high - low < 1e-12 * max(abs(high), 1e-30):
        low, high = low - max(abs(low), 1) / 2, high + max(abs(high), 1) / 2
    edges = (np.geomspace if is_wide else np.linspace)(low, high, _BINS + 1)
    traces = []
    for name, values, colour in (
        ("Non-ictal", other, theme.PRIMARY),
        ("Ictal", ictal, theme.SEIZURE),
    ):
        # The rarest values count in the outer bins, or a few artefacts would squeeze the rest.
        counts, _ = np.histogram(np.clip(values.astype(float), edges[0], edges[-1]), edges)
        share = 100 * counts / len(values)
        outline = {"shape": "hv", "color": colour, "width": 1.5}
        traces.append(
            {
                "x": edges,
                "y": np.append(share, share[-1]),
                "name": name,
                "mode": "lines",
                "fill": "tozeroy",
                "fillcolor": f"{colour}33",
                "line": outline,
            }
        )
    x = theme.axis(theme.escape(title), type="log" if is_wide else "linear")
    return theme.figure(traces, x=x, y="Windows of the class (%)")


def gain_figure(groups: Mapping[str, Sequence[float]], title: str) -> Figure:
    """The best and the mean information gain of each group of columns, best group first."""
    names = sorted(groups, key=lambda name: max(groups[name]), reverse=True)[:_MOST_BARS]
    labels = [theme.escape(name) for name in names]
    traces = [
        {
            "type": "bar",
            "x": labels,
            "y": [summary(groups[name]) for name in names],
            "name": legend,
            "marker": {"color": colour},
        }
        for legend, summary, colour in (
            ("Best column", np.max, f"{theme.PRIMARY}66"),
            ("Mean of its columns", np.mean, theme.PRIMARY),
        )
    ]
    shown = title if len(names) == len(groups) else f"{title} (best {len(names)} of {len(groups)})"
    x = theme.axis(shown, type="category")
    return theme.figure(traces, x=x, y="Information gain (bit)", barmode="overlay", height=300)
