"""A stand-in for the signal before a segment's first sample.

A filter started from rest, or a comparison with nothing, would mark the first windows of every
file, and a classifier would learn the mark. The segment's opening, mirrored, has the same
amplitude and spectrum as a real past, and the first window already holds those samples.
"""

import numpy as np
from numpy.typing import NDArray

from ictal.sources import ChannelSource

_BLEND_S = 0.04


def read_with_past(
    source: ChannelSource, segment: int, start: int, stop: int, mirrored: int
) -> NDArray[np.float64]:
    """Read samples, shaped (channels, stop - start), where ``start`` may be negative.

    Samples before 0 are made from the segment's first ``mirrored`` samples alone.
    """
    if start >= 0:
        return source.read(segment, start, stop)
    samples = source.read(segment, 0, max(stop, mirrored))
    ago = np.arange(-start, max(-stop, 0), -1)
    period = max(2 * (mirrored - 1), 1)
    folded = ago % period
    past = samples[:, np.minimum(folded, period - folded)]
    # A plain mirror has a corner, which rings in high bands: near the joint, keep the slope.
    blend = _BLEND_S * source.rate_hz
    near = slice(np.count_nonzero(ago >= blend), None)
    weight = 1 + np.cos(np.pi * ago[near] / blend)
    past[:, near] -= weight * (past[:, near] - samples[:, :1])
    return np.concatenate([past, samples[:, : max(stop, 0)]], axis=1)
