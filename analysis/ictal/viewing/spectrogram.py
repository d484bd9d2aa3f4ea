"""A whole recording's spectrogram, of a size that does not depend on its length."""

import base64
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.progress import Progress, silent
from ictal.read import Recording
from ictal.sources import ChannelSource
from ictal.viewing.layout import default_montage, lay_out
from ictal.viewing.sources import sources_of

_VERSION = 1
_WINDOW_S = 2.0
_SHORTEST_COLUMN_S = 0.25
_MOST_COLUMNS = 2000
_MOST_CHANNELS = 32
_TOP_HZ = 30
_BLOCK_SAMPLES = 1_000_000
_LEAST_POWER = 1e-12


@dataclass(frozen=True)
class Spectrogram:
    """Power density in dB re 1 µV²/Hz, as the mean of the EEG channels.

    ``decibels`` is shaped (columns, frequencies), and NaN where no window fits. Column ``n``
    starts at ``n * column_s``, and frequency ``n`` is ``(n + 1) * step_hz``.
    """

    column_s: float
    step_hz: float
    decibels: NDArray[np.float32]

    def to_json(self) -> bytes:
        return json.dumps(
            {
                "version": _VERSION,
                "column_s": self.column_s,
                "step_hz": self.step_hz,
                "shape": self.decibels.shape,
                "decibels": base64.b64encode(self.decibels.astype("<f2").tobytes()).decode(),
            }
        ).encode()

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        stored = json.loads(content)
        if stored["version"] != _VERSION:
            raise InputError("The spectrogram was stored by a newer version of Ictalab.")
        values = np.frombuffer(base64.b64decode(stored["decibels"]), "<f2").astype(np.float32)
        return cls(stored["column_s"], stored["step_hz"], values.reshape(stored["shape"]))


def compute_spectrogram(recording: Recording, *, progress: Progress = silent) -> Spectrogram:
    """Welch's method with Hann windows of 2 s, up to 30 Hz, read a block at a time.

    Of more than 32 channels in the default montage, 32 evenly spread ones are used.
    """
    layout = lay_out(recording.labels, default_montage(recording.labels))
    if not (eeg := [row for row in layout.rows if row.is_eeg]):
        raise InputError("The recording holds no EEG signal.")
    rows = eeg[:: math.ceil(len(eeg) / _MOST_CHANNELS)]
    source = max(sources_of(recording, rows), key=lambda each: len(each.positions)).source
    length = round(_WINDOW_S * source.rate_hz)
    if length < 4:
        raise InputError(f"A signal at {source.rate_hz:g} Hz is too slow for a spectrogram.")
    step_hz = source.rate_hz / length
    n_frequencies = min(round(_TOP_HZ / step_hz), (length - 1) // 2)
    column_s = max(_SHORTEST_COLUMN_S, recording.span_s / _MOST_COLUMNS)
    n_columns = min(math.ceil(recording.span_s / column_s), _MOST_COLUMNS)
    hop = max(1, math.floor(min(column_s, _WINDOW_S / 2) * source.rate_hz))
    taper = np.hanning(length + 1)[:-1]

    totals, counts = np.zeros((n_columns, n_frequencies)), np.zeros(n_columns)
    for middles_s, windows in _windows(source, length, hop):
        progress(middles_s[0] / recording.span_s, "Computing the spectrogram")
        tapered = (windows - windows.mean(axis=-1, keepdims=True)) * taper
        spectra = np.fft.rfft(tapered)[..., 1 : n_frequencies + 1]
        columns = np.minimum((middles_s / column_s + 1e-9).astype(np.intp), n_columns - 1)
        np.add.at(totals, columns, (np.abs(spectra) ** 2).mean(axis=0))
        np.add.at(counts, columns, 1)
    counts[counts == 0] = np.nan
    density = totals / counts[:, np.newaxis] * 2 / (source.rate_hz * (taper**2).sum())
    decibels = 10 * np.log10(np.maximum(density, _LEAST_POWER))
    return Spectrogram(column_s, step_hz, decibels.astype(np.float32))


def _windows(
    source: ChannelSource, length: int, hop: int
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """Blocks of windows that cross no gap, as (channels, windows, samples), with their middles."""
    at_once = max(1, _BLOCK_SAMPLES // (length * len(source.names)))
    for number, segment in enumerate(source.segments):
        end = segment.n_samples - length + 1
        for first in range(0, end, at_once * hop):
            starts = np.arange(first, min(first + at_once * hop, end), hop)
            samples = source.read(number, first, int(starts[-1]) + length)
            middles_s = segment.start_s + (starts + length / 2) / source.rate_hz
            yield middles_s, sliding_window_view(samples, length, axis=1)[:, ::hop]
