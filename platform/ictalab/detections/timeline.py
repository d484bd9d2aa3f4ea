"""A screening's scores over time, with its detections and the recording's marks."""

import numpy as np

from ictal.events.alarms import stretch_numbers
from ictal.figures import theme
from ictalab.detections.models import Screening

_DETECTION_ROW = 1.07


def timeline_of(screening: Screening) -> theme.Figure:
    """A long recording is thinned to its peaks and troughs."""
    recording, (end_s, score) = screening.recording, screening.scores()
    kept = theme.extremes(score)
    gaps = np.flatnonzero(np.diff(stretch_numbers(end_s[kept], recording.stretches))) + 1
    x, y = (np.insert(values[kept].round(4), gaps, np.nan) for values in (end_s, score))
    found = list(screening.detections.values_list("start_s", "end_s"))
    scores = {"name": "Score", "x": x, "y": y, "mode": "lines" if len(x) > 1 else "markers"}
    detections = {
        "name": "Detection",
        "x": [moment for span in found for moment in (*span, None)],
        "y": [_DETECTION_ROW, _DETECTION_ROW, None] * len(found),
        "mode": "lines+markers",
        "marker": {"symbol": "square", "size": 5},
        "hovertemplate": "%{x:.1f} s<extra>Detection</extra>",
    }
    marks = [
        band | {"name": "Marked seizure", "showlegend": number == 0}
        for number, band in enumerate(theme.seizure_bands(recording.seizure_intervals or ()))
    ]
    threshold = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "name": "Threshold"}
    threshold |= dict.fromkeys(("y0", "y1"), screening.threshold)
    dashed = {"color": theme.MUTED, "width": 1, "dash": "dash"}
    return theme.figure(
        [
            scores | {"line": {"color": theme.PRIMARY, "width": 1.5}},
            detections | {"line": {"color": theme.INK, "width": 5}},
        ],
        x=theme.axis("Time at the window's end (s)", range=[0, recording.span_s], tickformat=",~f"),
        y=theme.axis("Score (0 to 1)", range=[-0.04, 1.13], dtick=0.25, fixedrange=True),
        shapes=[*marks, threshold | {"line": dashed, "showlegend": True}],
        showlegend=True,
        height=280,
    )
