"""A card's seizures found against its false alarms."""

from ictal.figures import theme
from ictal.models import Card

_HOVER = "%{y:.0f}% of seizures, %{x:.1f} false alarms a day"
_ROOM = 1.25  # times the highest rate that an operating point's interval reaches


def trade_off_plot(card: Card) -> theme.Figure | None:
    """None unless it was measured on seizures. Each operating point has its 95% interval."""
    points = [(p.title, p.measured) for p in card.operating_points if p.measured]
    points = [(title, counts) for title, counts in points if counts.seizures]
    curve = [counts for _, counts in sorted(card.curve, key=lambda at: at[0]) if counts.seizures]
    if not points and not curve:
        return None
    line = {
        "name": "Any threshold, chosen afterwards",
        "x": [counts.false_alarms_per_day for counts in curve],
        "y": [100 * counts.found / counts.seizures for counts in curve],
        "mode": "lines",
        "line": {"color": theme.MUTED, "width": 1.5},
        "hovertemplate": f"{_HOVER}<extra></extra>",
    }
    marks = [
        {
            "name": title,
            "x": [rate := counts.false_alarms_per_day],
            "y": [100 * counts.found / counts.seizures],
            "error_x": {
                "array": [counts.interval[1] - rate],
                "arrayminus": [rate - counts.interval[0]],
                "thickness": 1,
            },
            "mode": "markers",
            "marker": {"size": 10, "color": colour, "symbol": symbol},
            "hovertemplate": f"{_HOVER}<extra>{title}</extra>",
        }
        for (title, counts), colour, symbol in zip(
            points, theme.SERIES, ("circle", "square", "diamond"), strict=False
        )
    ]
    reach = _ROOM * max((counts.interval[1] for _, counts in points), default=0)
    span = {"range": [-reach / 50, reach]} if reach else {"rangemode": "tozero"}
    return theme.figure(
        [*([line] if curve else []), *marks],
        x=theme.axis("False alarms a day", **span),
        y=theme.axis("Seizures found (%)", range=[0, 102]),
        showlegend=True,
        height=320,
    )
