"""From each band's windows to rows of the table."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ictal.features.batch import Pairs, Windows
from ictal.features.columns import POOLED, Layout
from ictal.features.definition import Computation
from ictal.features.transforms import LINEAR, TRANSFORMS

LARGEST = float(np.finfo(np.float32).max)


def compute_rows(
    bands: Iterable[tuple[str, Windows]], layout: Layout, n_rows: int, lead: int
) -> NDArray[np.float32]:
    """The table's values, shaped (rows, columns).

    Each channel has ``lead`` windows before those of the rows, as the first row's ``previous``.
    """
    columns = np.empty((len(layout.names), n_rows), dtype=np.float32)
    for band, windows in bands:
        results = _Results(windows, layout.crossings, lead)
        for slot, (parts, rows, firsts) in layout.slots[band].items():
            values = results.of(slot.computation, slot.comparison)[parts, rows]
            transforms = windows.settings.transforms if slot.transformed else (LINEAR,)
            with np.errstate(over="ignore"):
                for variant, name in enumerate(transforms):
                    columns[firsts + variant] = TRANSFORMS[name](values)
    return columns.clip(-LARGEST, LARGEST, out=columns).T


class _Results:
    """One band's results. A computation runs once for each kind of comparison."""

    def __init__(self, windows: Windows, crossings: list[tuple[int, int]], lead: int) -> None:
        self._windows, self._lead = windows, lead
        # Pairs are listed moment by moment, so that neighbours use the same windows.
        numbers = np.arange(len(windows)).reshape(windows.n_channels, -1).T
        current = numbers[lead:]
        self._n_rows = len(current)
        self._pairs = {}
        if lead:
            self._pairs["previous"] = Pairs(windows, current.ravel(), numbers[:-1].ravel())
        if crossings:
            inside, outside = np.array(crossings).T
            own, reference = current[:, inside].ravel(), current[:, outside].ravel()
            self._pairs["other"] = Pairs(windows, own, reference)

    def of(self, computation: Computation, comparison: str) -> NDArray:
        """Shaped (parts, channels or crossings or pooled bands, rows)."""
        if comparison in self._pairs:
            values = self._pairs[comparison].shared(computation.function)
            return values.reshape(len(values), self._n_rows, -1).transpose(0, 2, 1)
        values = self._windows.shared(computation.against_zero or computation.function)
        if comparison != POOLED:
            values = values.reshape(len(values), self._windows.n_channels, -1)
        return values[..., self._lead :]
