"""Thinning that keeps every spike."""

import numpy as np
from numpy.typing import NDArray


def column_extremes(
    columns: NDArray[np.intp], values: NDArray[np.floating]
) -> tuple[NDArray[np.intp], NDArray[np.floating], NDArray[np.floating]]:
    """The columns that hold a value, with the minimum and the maximum in each.

    Parameters
    ----------
    columns : The column of each position along the last axis of ``values``. They never fall.
    """
    if not len(columns):
        return columns, values, values
    firsts = np.flatnonzero(np.diff(columns, prepend=columns[0] - 1))
    return (
        columns[firsts],
        np.minimum.reduceat(values, firsts, axis=-1),
        np.maximum.reduceat(values, firsts, axis=-1),
    )
