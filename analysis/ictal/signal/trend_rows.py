"""The trends of one step of time, and their columns in a table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictal.signal.hemispheres import SIDES

STEP_S = 2.0
FREQUENCIES_HZ = np.arange(1, 41) / 2
ROW = np.dtype(
    [
        ("aeeg_high_uv", "<f4", (2,)),
        ("aeeg_low_uv", "<f4", (2,)),
        ("suppression", "<f4", (2,)),
        ("asymmetry", "<f4"),
        ("power_db", "<f4", (2, len(FREQUENCIES_HZ))),
        ("rhythmicity_db", "<f4", (2, len(FREQUENCIES_HZ))),
    ]
)

Rows = NDArray[np.void]
"""An array of ``ROW``. Of two values, the left side's comes first. What is unknown is NaN."""


def blank_rows(count: int) -> Rows:
    return np.full(count * ROW.itemsize // 4, np.nan, "<f4").view(ROW)


def table_columns(end_s: NDArray[np.float64], rows: Rows) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {"end_s": end_s}
    for number, side in enumerate(SIDES):
        columns[f"aeeg_high_{side}_uv"] = rows["aeeg_high_uv"][:, number]
        columns[f"aeeg_low_{side}_uv"] = rows["aeeg_low_uv"][:, number]
    for number, side in enumerate(SIDES):
        columns[f"suppression_{side}"] = rows["suppression"][:, number]
    columns["asymmetry"] = rows["asymmetry"]
    for number, side in enumerate(SIDES):
        heights = rows["rhythmicity_db"][:, number]
        columns[f"rhythmicity_{side}_db"] = highest = heights.max(axis=-1)
        peak_hz = FREQUENCIES_HZ[heights.argmax(axis=-1)]
        columns[f"rhythmicity_{side}_hz"] = np.where(highest > 0, peak_hz, np.nan)
    for number, side in enumerate(SIDES):
        for hertz, power in zip(FREQUENCIES_HZ, rows["power_db"][:, number].T, strict=True):
            columns[f"power_{side}_{hertz:g}hz_db"] = power
    return columns
