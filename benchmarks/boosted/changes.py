"""Other sites' equipment, imitated with SciPy alone and not with the training's own copies."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

from ictal.sources import ArraySource, ChannelSource, Segment

Change = Callable[[ChannelSource], ChannelSource]


def unchanged(source: ChannelSource) -> ChannelSource:
    return source


def _changed(
    source: ChannelSource,
    *,
    rate_hz: int = 0,
    gain: float = 1,
    high_pass_hz: float = 0,
    low_pass_hz: float = 0,
    lost: tuple[str, ...] = (),
    noisy: str = "",
) -> ChannelSource:
    own_hz, pieces = round(source.rate_hz), []
    electrodes = [set(name.split("-")) for name in source.names]
    for number, segment in enumerate(source.segments):
        samples = gain * source.read(number, 0, segment.n_samples)
        for order, edge_hz, kind in ((2, high_pass_hz, "highpass"), (4, low_pass_hz, "lowpass")):
            if edge_hz:
                sections = signal.butter(order, edge_hz, kind, fs=own_hz, output="sos")
                samples = signal.sosfiltfilt(sections, samples)
        samples[[bool(pair & set(lost)) for pair in electrodes]] = 0
        noise = np.random.default_rng(segment.n_samples).normal(0, 300, segment.n_samples)
        samples[[noisy in pair for pair in electrodes]] += noise
        pieces.append(signal.resample_poly(samples, rate_hz or own_hz, own_hz, axis=1))
    segments = [
        Segment(s.start_s, p.shape[1]) for s, p in zip(source.segments, pieces, strict=True)
    ]
    return ArraySource(np.hstack(pieces), rate_hz or own_hz, source.names, segments)


_ELSEWHERE = partial(_changed, rate_hz=500, high_pass_hz=0.5, low_pass_hz=30)
CHANGES: dict[str, Change] = {
    "As recorded": unchanged,
    "Resampled to 100 Hz": partial(_changed, rate_hz=100),
    "Resampled to 500 Hz": partial(_changed, rate_hz=500),
    "Low-passed at 30 Hz": partial(_changed, low_pass_hz=30),
    "Gain × 0.5": partial(_changed, gain=0.5),
    "Gain × 2": partial(_changed, gain=2),
    "500 Hz, 0.5–30 Hz, gain × 0.5": partial(_ELSEWHERE, gain=0.5),
    "500 Hz, 0.5–30 Hz, gain × 0.25": partial(_ELSEWHERE, gain=0.25),
    "Without T7, F4 and CZ": partial(_changed, lost=("T7", "F4", "CZ")),
    "300 µV of noise on C3": partial(_changed, noisy="C3"),
}
