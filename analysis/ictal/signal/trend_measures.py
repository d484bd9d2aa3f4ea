"""What is measured for the trends, along one stretch of signal that has no gap."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from ictal.signal.hemispheres import Hemispheres
from ictal.signal.trend_rows import FREQUENCIES_HZ, STEP_S, Rows, blank_rows
from ictal.sources import ChannelSource

LOW_PASS_HZ = 25
_HIGH_PASS_HZ = 0.5
# From here up, neither 50 nor 60 Hz folds back into the spectrogram.
_LEAST_WORKING_HZ = 85

_AEEG_BAND_HZ = (2, 15)
_ENVELOPES_PER_STEP = 4  # Half a second holds one whole wave of the band's slowest.
_AEEG_QUANTILES = {"aeeg_low_uv": 0.1, "aeeg_high_uv": 0.9}
_AEEG_STEPS = _ASYMMETRY_STEPS = round(16 / STEP_S)

_SUPPRESSED_UV, _SUPPRESSED_S = 3, 0.5
_SUPPRESSION_STEPS = round(60 / STEP_S)

_WINDOW_S = 4
_ASYMMETRY_BINS = slice(1 * _WINDOW_S, 18 * _WINDOW_S + 1)
_TROUGH_BINS = 6  # 1.5 Hz
_N_BINS = 2 * len(FREQUENCIES_HZ) + 2 + _TROUGH_BINS
_SUSTAINED_STEPS = 4
_LEAST_POWER = 1e-3

Array = NDArray[Any]


class _Filter:
    """Causal, and unaffected by how the signal is cut into blocks."""

    def __init__(self, order: int, edges_hz: Any, kind: str, rate_hz: float) -> None:
        self.sections = signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos")
        self._rate_hz = rate_hz
        self._state: Array | None = None

    def __call__(self, samples: Array) -> Array:
        if self._state is None:  # As if the first value had always stood: an offset is no step.
            self._state = signal.sosfilt_zi(self.sections)[:, np.newaxis] * samples[:, :1]
        filtered, self._state = signal.sosfilt(self.sections, samples, zi=self._state)
        return filtered

    def power_gain(self, frequencies_hz: Array) -> Array:
        return np.abs(signal.sosfreqz(self.sections, frequencies_hz, fs=self._rate_hz)[1]) ** 2


class _Recent:
    """Gives each value along the last axis with the ``length - 1`` before it, across blocks."""

    def __init__(self, length: int, before_the_start: float) -> None:
        self._length, self._fill = length, before_the_start
        self._kept: Array | None = None

    def __call__(self, values: Array) -> Array:
        if self._kept is None:
            self._kept = np.full((*values.shape[:-1], self._length - 1), self._fill, values.dtype)
        joined = np.concatenate([self._kept, values], axis=-1)
        self._kept = joined[..., values.shape[-1] :]
        return sliding_window_view(joined, self._length, axis=-1)


class SegmentTrends:
    """Measures the ``steps`` that lie wholly in one segment, which must be asked for in order."""

    def __init__(self, source: ChannelSource, segment: int, hemispheres: Hemispheres) -> None:
        self._source, self._segment = source, segment
        self._start_s = start_s = source.segments[segment].start_s
        end_s = start_s + source.segments[segment].n_samples / source.rate_hz
        self.steps = range(math.ceil(start_s / STEP_S - 1e-6), math.floor(end_s / STEP_S + 1e-6))

        n_left, n_channels = len(hemispheres.left), len(hemispheres.channels)
        sides = enumerate((slice(0, n_left), slice(n_left, n_channels)))
        self._sides = [(side, own) for side, own in sides if own.start < own.stop]
        self._matching = np.array(hemispheres.matching, dtype=np.intp).reshape(-1, 2).T

        self._decimation = max(1, int(source.rate_hz // _LEAST_WORKING_HZ))
        self._rate_hz = rate_hz = source.rate_hz / self._decimation
        self._low_pass = _Filter(6, LOW_PASS_HZ, "lowpass", source.rate_hz)
        self._high_pass = _Filter(1, _HIGH_PASS_HZ, "highpass", rate_hz)
        self._aeeg_band = _Filter(4, _AEEG_BAND_HZ, "bandpass", rate_hz)

        length = round(_WINDOW_S * rate_hz)
        self._taper = signal.windows.hann(length, sym=False).astype(np.float32)
        bins_hz = np.maximum(np.arange(_N_BINS) / _WINDOW_S, _HIGH_PASS_HZ)
        gain = self._low_pass.power_gain(bins_hz) * self._high_pass.power_gain(bins_hz)
        self._to_density = 2 / (rate_hz * np.square(self._taper, dtype=float).sum() * gain)

        self._windows = _Recent(length, 0)
        self._envelopes = _Recent(_AEEG_STEPS * _ENVELOPES_PER_STEP, np.nan)
        self._amplitudes = _Recent(_ASYMMETRY_STEPS, 0)
        self._suppressed, self._counted = (_Recent(_SUPPRESSION_STEPS, 0) for _ in range(2))
        self._spectra = _Recent(_SUSTAINED_STEPS, np.nan)
        self._quiet_for = np.zeros((n_channels, 1), np.int32)
        self.flat_steps = np.zeros(n_channels, np.int64)

    def measure(self, steps: range) -> Rows:
        parts = np.arange(steps.start * _ENVELOPES_PER_STEP, steps.stop * _ENVELOPES_PER_STEP + 1)
        times_s = parts * (STEP_S / _ENVELOPES_PER_STEP) - self._start_s
        edges = np.maximum(np.floor(times_s * self._rate_hz + 1e-3), 0).astype(np.intp)
        first, last = (int(edge) * self._decimation for edge in edges[[0, -1]])
        raw = self._source.read(self._segment, first, last)
        edges -= edges[0]
        step_edges = edges[::_ENVELOPES_PER_STEP]
        self._count_flat(raw[:, :: self._decimation], step_edges)
        samples = self._high_pass(self._low_pass(raw)[:, :: self._decimation])

        rows = blank_rows(len(steps))
        by_channel = self._aeeg(samples, edges)
        by_channel["suppression"] = self._suppression(samples, step_edges)
        for name, values in by_channel.items():
            rows[name] = self._by_side(values).T
        power = self._power(samples, step_edges)
        rows["asymmetry"] = self._asymmetry(power)
        power = np.maximum(self._by_side(power), _LEAST_POWER)
        if steps.start == self.steps.start:
            power[:, 0] = np.nan  # No whole window has passed.
        below, at, above = _around_frequencies(power)
        rows["power_db"] = 10 * np.log10((below + 2 * at + above) / 4).swapaxes(0, 1)
        rows["rhythmicity_db"] = self._rhythmicity(power).swapaxes(0, 1)
        return rows

    def _by_side(self, values: Array) -> Array:
        means = np.full((2, *values.shape[1:]), np.nan)
        for side, own in self._sides:
            means[side] = values[own].mean(axis=0, dtype=float)
        return means

    def _count_flat(self, raw: Array, step_edges: Array) -> None:
        changes = np.zeros((len(raw), step_edges[-1]), bool)
        np.not_equal(raw[:, 1:], raw[:, :-1], out=changes[:, 1:])
        changes[:, step_edges[:-1]] = False
        self.flat_steps += (~np.logical_or.reduceat(changes, step_edges[:-1], axis=1)).sum(axis=1)

    def _aeeg(self, samples: Array, edges: Array) -> dict[str, Array]:
        band, starts = self._aeeg_band(samples), edges[:-1]
        envelope = np.maximum.reduceat(band, starts, 1) - np.minimum.reduceat(band, starts, 1)
        recent = self._envelopes(envelope.astype(np.float32))
        ordered = np.sort(recent[:, _ENVELOPES_PER_STEP - 1 :: _ENVELOPES_PER_STEP])
        highest = np.isfinite(ordered[0]).sum(axis=-1) - 1
        return {
            name: ordered[:, np.arange(len(highest)), np.rint(quantile * highest).astype(np.intp)]
            for name, quantile in _AEEG_QUANTILES.items()
        }

    def _suppression(self, samples: Array, step_edges: Array) -> Array:
        positions = np.arange(1, samples.shape[1] + 1, dtype=np.int32)
        last_loud = np.where(np.abs(samples) < _SUPPRESSED_UV, -self._quiet_for, positions)
        quiet_for = positions - np.maximum.accumulate(last_loud, axis=1)
        enough = math.floor(_SUPPRESSED_S * self._rate_hz) + 1
        self._quiet_for = np.minimum(quiet_for[:, -1:], enough)
        # A quiet run counts from its beginning, as soon as it has lasted long enough.
        suppressed = np.add.reduceat(quiet_for >= enough, step_edges[:-1], 1, np.int32)
        channels, moments = np.nonzero(quiet_for == enough)
        np.add.at(suppressed, (channels, step_edges.searchsorted(moments, "right") - 1), enough - 1)
        counted = self._counted(np.diff(step_edges)).sum(axis=-1)
        return np.minimum(self._suppressed(suppressed).sum(axis=-1) / counted, 1)

    def _power(self, samples: Array, step_edges: Array) -> Array:
        """In µV²/Hz, shaped (channels, steps, bins), with the filters' slopes taken out."""
        windows = self._windows(samples.astype(np.float32))[:, step_edges[1:] - 1]
        windows *= self._taper
        return np.square(np.abs(fft.rfft(windows)[..., :_N_BINS]), dtype=float) * self._to_density

    def _asymmetry(self, power: Array) -> Array:
        amplitudes = np.sqrt(power[..., _ASYMMETRY_BINS].sum(axis=-1) / _WINDOW_S)
        left, right = self._amplitudes(amplitudes[self._matching].sum(axis=1)).sum(axis=-1)
        # Rounding leaves a trace of a flat signal, whose sides are not to be compared.
        return (right - left) / np.where(right + left > 1e-6, right + left, np.nan)

    def _rhythmicity(self, power: Array) -> Array:
        """What the last few spectra all reach, over the higher of the troughs beside it."""
        recent = self._spectra(power.swapaxes(1, 2)).swapaxes(1, 2)
        mean = sum(np.moveaxis(recent, -1, 0)) / _SUSTAINED_STEPS
        padded = np.pad(mean, [(0, 0), (0, 0), (_TROUGH_BINS, _TROUGH_BINS)], "edge")
        shifted = [padded[..., shift : shift + _N_BINS] for shift in range(2 * _TROUGH_BINS + 1)]
        below = np.minimum.reduce(shifted[: _TROUGH_BINS + 1])
        above = np.minimum.reduce(shifted[_TROUGH_BINS:])
        heights = np.moveaxis(recent, -1, 0) / np.maximum(below, above)
        sustained = np.maximum.reduce(_around_frequencies(heights)).min(axis=0)
        return 10 * np.log10(np.maximum(sustained, 1))


def _around_frequencies(bins: Array) -> list[Array]:
    """The bins just below, at and just above each of the spectrogram's frequencies."""
    return [bins[..., first::2][..., : len(FREQUENCIES_HZ)] for first in (1, 2, 3)]
