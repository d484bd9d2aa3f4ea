"""Which features, bands and electrodes the models relied on."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ictal.electrodes import uses_scalp_names
from ictal.features import CATALOGUE, parse_column
from ictal.features.columns import POOLED
from ictal.figures import theme
from ictal.figures.theme import Figure, axis, escape, figure
from ictal.montage import LONGITUDINAL_BIPOLAR, electrodes_of, scalp_position
from ictal.predictions import FoldReport

_MOST_BARS = 12
_EDGES = re.compile(r"[\d.]+-[\d.]+")


def column_shares(folds: Sequence[FoldReport]) -> dict[str, float]:
    """Each column's share of a fold's importance, averaged over folds; the largest first."""
    weighed = [fold.importances for fold in folds if sum(fold.importances.values()) > 0]
    shares: dict[str, float] = {}
    for importances in weighed:
        total = sum(importances.values()) * len(weighed)
        for column, value in importances.items():
            shares[column] = shares.get(column, 0) + value / total
    return _largest_first(shares)


def shares_by(columns: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Sum shares by ``feature``, ``band`` and ``electrode``. A pair's is split between its two."""
    sums: dict[str, Any] = {name: Counter() for name in ("feature", "band", "electrode")}
    parsed = {name: parse_column(name) for name in columns if name.count("|") in (2, 3)}
    channels = list(dict.fromkeys(channel for channel, *_ in parsed.values() if channel != POOLED))
    ends = {channel: electrodes_of(channel, channels) for channel in channels}
    for column, (channel, band, code, _) in parsed.items():
        share = columns[column]
        sums["feature"][CATALOGUE[code].name if code in CATALOGUE else code] += share
        sums["band"][f"{band} Hz" if _EDGES.fullmatch(band) else band] += share
        electrodes = ends.get(channel, ())
        for electrode in electrodes:
            sums["electrode"][electrode] += share / len(electrodes)
    return {name: _largest_first(shares) for name, shares in sums.items()}


def _largest_first(shares: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(shares.items(), key=lambda item: (-item[1], item[0])))


def share_bars(shares: Mapping[str, float]) -> Figure:
    """Bars of the largest shares."""
    names = list(shares)[:_MOST_BARS]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [shares[name] for name in names],
        "y": [escape(name) for name in names],
        "width": min(0.7, 0.12 * len(names)),
        "marker": {"color": theme.PRIMARY},
        "hovertemplate": "%{y}: %{x:.1%}<extra></extra>",
    }
    y = axis("", type="category", autorange="reversed", showgrid=False, ticklabelstandoff=6)
    return figure([bars], x=axis("Share of importance (%)", tickformat=".1~%"), y=y)


def head_map(electrodes: Mapping[str, float]) -> Figure | None:
    """Electrodes on a head seen from above, shaded by share. None if none lies on the scalp."""
    if not uses_scalp_names(list(electrodes)) or not any(map(scalp_position, electrodes)):
        return None
    usual = {name: 0.0 for pair in LONGITUDINAL_BIPOLAR for name in electrodes_of(pair)}
    placed = [
        (name, share, position)
        for name, share in (usual | dict(electrodes)).items()
        if (position := scalp_position(name))
    ]
    names, shares, positions = zip(*placed, strict=True)
    dots = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [x for x, _ in positions],
        "y": [y for _, y in positions],
        "text": [escape(name) for name in names],
        "textfont": {
            "size": 10,
            "color": ["white" if share > 0.7 * max(shares) else theme.INK for share in shares],
        },
        "marker": {
            "size": 29 if len(names) <= 30 else 20,
            "color": shares,
            "cmin": 0,
            "cmax": max(shares),
            "colorscale": [[0, "#f5f7f9"], [1, theme.PRIMARY]],
            "line": {"color": theme.FAINT, "width": 1},
            "colorbar": {
                "title": {"text": "Share (%)"},
                "tickformat": ".1~%",
                "thickness": 10,
                "outlinewidth": 0,
                "len": 0.8,
            },
        },
        "hovertemplate": "%{text}: %{marker.color:.1%}<extra></extra>",
    }
    stroke = {"line": {"color": theme.MUTED, "width": 1.2}, "layer": "below"}
    ears = [f"M {s} 0.16 C {1.12 * s} 0.24 {1.12 * s} -0.24 {s} -0.16" for s in (-0.987, 0.987)]
    outline = [
        {"type": "circle", "x0": -1, "x1": 1, "y0": -1, "y1": 1} | stroke,
        *(
            {"type": "path", "path": p} | stroke
            for p in ["M -0.12 0.993 L 0 1.13 L 0.12 0.993", *ears]
        ),
    ]
    hidden = {"visible": False, "fixedrange": True, "range": [-1.17, 1.17]}
    sides = [
        {"x": x, "y": -0.95, "text": side, "showarrow": False, "font": {"color": theme.MUTED}}
        for x, side in ((-0.95, "Left"), (0.95, "Right"))
    ]
    return figure(
        [dots],
        x=hidden,
        y=hidden | {"scaleanchor": "x"},
        shapes=outline,
        annotations=sides,
        margin={"l": 0, "r": 0, "t": 22, "b": 0},
    )
