"""Filters for reading. They have no delay, so a wave stays at its second whatever is chosen."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ictal.errors import InputError
from ictal.parameters import Parameters

_NOTCH_WIDTH_HZ = 2.0
# What lies beyond the margin reaches the page with less than a thousandth of its size.
_TIME_CONSTANTS = 7
# Run both ways, a Butterworth filter is 3 dB down where (f / corner) ** (2 * order) is this.
_HALF_POWER = math.sqrt(2) - 1


class DisplayFilters(Parameters):
    """Butterworth filters and a notch, with the gain of a run forwards and backwards."""

    high_pass_hz: float = Field(
        default=0,
        ge=0,
        le=100,
        title="High-pass (Hz)",
        description="First order, −3 dB here. 0 is off.",
    )
    low_pass_hz: float = Field(
        default=0,
        ge=0,
        le=10_000,
        title="Low-pass (Hz)",
        description="Second order, −3 dB here. 0 is off.",
    )
    notch_hz: float = Field(
        default=0, ge=0, le=1000, title="Notch (Hz)", description="The mains frequency. 0 is off."
    )

    def check(self) -> None:
        """Refuse settings that leave no signal, or would need minutes of margin."""
        if 0 < self.high_pass_hz < 0.05:
            raise InputError("The high-pass must be at least 0.05 Hz, or 0 for none.")
        if 0 < self.low_pass_hz < 1 or 0 < self.notch_hz < 10:
            raise InputError("The low-pass must be at least 1 Hz and the notch 10 Hz, or 0.")
        if 0 < self.low_pass_hz <= self.high_pass_hz:
            raise InputError("The low-pass must be above the high-pass.")

    @property
    def margin_s(self) -> float:
        """How much signal on either side of a page has a say in it."""
        decays = (
            2 * math.pi * self.high_pass_hz * math.sqrt(_HALF_POWER),
            math.pi * min(self.low_pass_hz, 10),
            math.pi * _NOTCH_WIDTH_HZ * bool(self.notch_hz),
        )
        return max((_TIME_CONSTANTS / decay for decay in decays if decay), default=0.0)

    def beyond(self, rate_hz: float) -> list[str]:
        """The filters that a signal at this rate is too slow for. They are left out."""
        return [
            f"{hz:g} Hz {name}"
            for name, hz in (
                ("high-pass", self.high_pass_hz),
                ("low-pass", self.low_pass_hz),
                ("notch", self.notch_hz),
            )
            if hz >= rate_hz / 2
        ]

    def apply(self, samples: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
        """Filter (channels, samples). The first and the last ``margin_s`` come out wrong."""
        if not self.margin_s:
            return samples
        from scipy import fft  # Slow to import, and every web process imports this module.

        length = samples.shape[1]
        padded = fft.next_fast_len(length, real=True)
        # The transform joins the two ends, where drift would make a step. A straight line needs
        # no transform: these filters only scale it.
        ramp = np.linspace(-1, 1, length)
        level = samples.mean(axis=1, keepdims=True) + np.outer(samples @ ramp / (ramp @ ramp), ramp)
        gain = self._gain(fft.rfftfreq(padded, 1 / rate_hz), rate_hz)
        spectrum = fft.rfft(samples - level, padded) * gain
        return fft.irfft(spectrum, padded)[:, :length] + level * gain[0]

    def _gain(self, hz: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
        angle, gain = np.pi * hz / rate_hz, np.ones(len(hz))
        if 0 < self.high_pass_hz < rate_hz / 2:
            ratio = np.tan(angle) / math.tan(math.pi * self.high_pass_hz / rate_hz)
            gain *= ratio**2 / (ratio**2 + _HALF_POWER)
        if 0 < self.low_pass_hz < rate_hz / 2:
            ratio = np.tan(angle) / math.tan(math.pi * self.low_pass_hz / rate_hz)
            gain /= 1 + _HALF_POWER * ratio**4
        if 0 < self.notch_hz < rate_hz / 2:
            away = (np.cos(2 * angle) - math.cos(2 * math.pi * self.notch_hz / rate_hz)) ** 2
            width = math.tan(math.pi * _NOTCH_WIDTH_HZ / rate_hz) * np.sin(2 * angle)
            gain *= away / (away + width**2)
        return gain
