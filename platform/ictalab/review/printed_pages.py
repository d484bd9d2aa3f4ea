"""A page of EEG around an event's onset, laid out for printing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ictal.core.times import clock, elapsed
from ictal.errors import InputError
from ictal.viewing import VIEWER_MONTAGES, DisplayFilters, Run, Trace, lay_out, read_page
from ictalab.review.toolbar import settings_for
from ictalab.studies.access import open_stored
from ictalab.studies.models import Recording

PAGE_S, BEFORE_S = 15, 3
_LEFT, _WIDTH, _TOP, _ROW, _CHAIN_GAP = 80, 900, 6, 26, 0.35
_SCALE_BARS_UV = (50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000, 10_000, 100_000)
_COLOURS = {"left": "#123f73", "right": "#7a2520", "": "#1b2733"}
_NOT_EEG = "#1b6b45"


@dataclass(frozen=True)
class Line:
    name: str
    colour: str
    y: int
    runs: list[str]


def printed_page(recording: Recording, onset_s: float, end_s: float) -> dict[str, Any]:
    """For ``review/eeg_page.svg``, in the montage and the filters that the viewer starts with."""
    if not 0 <= onset_s <= min(end_s, recording.span_s):
        raise InputError("An event starts within the recording, and ends no earlier.")
    usual = {one.name: one.default for one in settings_for(recording)}
    filters = DisplayFilters(**{name: float(usual[name]) for name in DisplayFilters.model_fields})
    signal, start_s = open_stored(recording), max(0, round(onset_s - BEFORE_S))
    layout = lay_out(signal.labels, usual["montage"])
    rows = [row for row in layout.rows if row.is_eeg or usual["montage"] != "as-recorded"]
    traces = read_page(signal, rows or layout.rows, start_s, PAGE_S, filters=filters, columns=1200)
    row_uv = _fitting_uv(traces)

    def x_of(time_s: float) -> int:
        return round(_LEFT + _WIDTH * min(max((time_s - start_s) / PAGE_S, 0), 1))

    lines = [_line(trace, n, start_s, row_uv) for n, trace in enumerate(traces)]
    bottom = lines[-1].y + _ROW
    is_in_doubt = recording.unknown_units and not recording.unit
    return {
        "lines": lines,
        "bottom": bottom,
        "event": {"x": x_of(onset_s), "width": max(x_of(end_s) - x_of(onset_s), 1)},
        "grid": [x_of(start_s + n) for n in range(PAGE_S + 1)],
        "ticks": [
            (x_of(at), elapsed(at), clock(at, recording.start_clock))
            for at in range(start_s, start_s + PAGE_S, 3)
        ],
        "row": _ROW,
        "scale": f"{row_uv:,} µV{' (unit in doubt)' if is_in_doubt else ''}",
        "montage": VIEWER_MONTAGES[usual["montage"]],
        "filters": filters,
    }


def _fitting_uv(traces: list[Trace]) -> int:
    """The microvolts in a row's height that keep most traces apart, as the viewer's Fit does."""
    eeg = [_values(trace) for trace in traces if trace.row.is_eeg and trace.runs]
    wanted = np.quantile([np.ptp(np.quantile(one, [0.02, 0.98])) for one in eeg] or [0], 0.8)
    return next((one for one in _SCALE_BARS_UV if one >= wanted), _SCALE_BARS_UV[-1])


def _values(trace: Trace) -> np.ndarray:
    return np.concatenate([run.values for run in trace.runs])


def _line(trace: Trace, number: int, start_s: float, row_uv: int) -> Line:
    row = trace.row
    y = round(_TOP + _ROW * (number + 0.5 + _CHAIN_GAP * row.group))
    middle, down = 0.0, _ROW / row_uv  # Negative is up.
    if not row.is_eeg and trace.runs:
        low, high = float(_values(trace).min()), float(_values(trace).max())
        middle, down = (low + high) / 2, -0.9 * _ROW / (high - low or 1)

    def points(run: Run) -> str:
        steps = np.arange(len(run.values)) // (2 if run.is_envelope else 1)
        xs = _LEFT + _WIDTH * (run.start_s - start_s + steps * run.step_s) / PAGE_S
        ys = y + (run.values - middle) * down
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))

    colour = _COLOURS[row.side] if row.is_eeg else _NOT_EEG
    return Line(row.name, colour, y, [points(run) for run in trace.runs])
