"""Synthetic discharges, artefacts and normal rhythms, to be added to real training windows.

Each source gives the potentials at the 10–20 electrodes, shaped (electrodes, samples), in no unit.
They teach the network patterns that a few patients' excerpts lack. No figure is measured on them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.special import expit

from ictal.detector.location import POSITIONS
from ictal.methods._descriptors import RATE_HZ

Waves = NDArray[np.float64]

_PLACES = np.array(list(POSITIONS.values()))
_HIGHEST_HZ = 26
_STEPS_IN_A_CYCLE = 256


@dataclass(frozen=True)
class Simulation:
    """Draws sources of ``length`` samples."""

    random: np.random.Generator
    length: int

    def discharge(self) -> Waves:
        """A focal or widespread rhythm whose frequency and amplitude evolve."""
        random, time = self.random, np.linspace(-1, 1, self.length)
        kind = random.random()
        hz = self.between(*((2, 7.5) if kind < 0.8 else (1.3, 2.5) if kind < 0.88 else (7.5, 18)))
        drift = random.choice([-1, -1, -1, 1]) * random.uniform(0.03, 0.2) * time
        pace = hz * np.exp(drift + self.between(0.025, 0.1) * self._slow(hz / 3)[0])
        # Smooth waves at these frequencies are alpha or drowsiness, so there it must be spiky.
        is_spiky = random.random() < 0.45 or 7.5 < hz < 13 or hz < 2
        waves = self._periodic(pace, hz, random.normal(0, 0.12, 3), is_spiky)
        growth = random.normal(0.1, 0.25) * time
        waves *= np.exp(self.between(0.1, 0.35) * self._slow(hz / 3, 3) + growth)
        waves += self.between(0.1, 0.45) * self._noise(np.hypot(self._hz, hz) ** -1.5, 3)
        if random.random() < 0.3:
            return self._field((0, random.uniform(0, 0.7)), (0.5, 0.9), 3, 0.35) @ waves
        return self._field(random.choice(_PLACES), (0.3, 0.6), 3, 0.22) @ waves

    def background(self) -> Waves:
        """Ordinary EEG: a falling spectrum, an alpha rhythm and some muscle."""
        slope = np.hypot(self._hz, self.between(0.5, 4)) ** -self.random.uniform(0.4, 1.3)
        waves = self._field((0, 0), (0.35, 0.35), 24, 0.6) @ self._noise(slope, 24)
        added = (self.between(0.05, 0.8) * w / w.std() for w in (self.alpha(), self._muscles()))
        return waves / waves.std() + sum(added)

    def look_alike(self) -> Waves:
        """An artefact or a normal pattern that a detector could take for a seizure."""
        common = (self.blinks, self.movement, self.interference, self.tremor, self.alpha)
        slow = (self.slow_waves, self.bursts)
        rare = (self.saccades, self.muscle, self.chewing, self.pops, self.heartbeat)
        sources = (*common, *slow, *common, *slow, *rare, self.spindles, self.spikes)
        return sources[self.random.integers(len(sources))]()

    def blinks(self) -> Waves:
        rate = self.between(0.4, 4)
        width_s = min(self.between(0.05, 0.12), 0.2 / rate)
        pulses = self._pulses(rate, self.between(0.12, 0.6), width_s, 1.7)
        return self._field((0, 1.2), (0.35, 0.5)) * pulses

    def saccades(self) -> Waves:
        gaze = np.cumsum(self._pulses(self.between(0.7, 4), 0.4, 0.02) * self._slow(1)[0])
        return (self._field((-0.9, 0.8), (0.4, 0.4)) - self._field((0.9, 0.8), (0.4, 0.4))) * gaze

    def muscle(self) -> Waves:
        return self._muscles() * np.exp(self.between(0.1, 1) * self._slow(0.5))

    def chewing(self) -> Waves:
        random = self.random
        bites = self._pulses(
            random.uniform(1, 2.2), self.between(0.04, 0.2), random.uniform(0.08, 0.16)
        )
        left, right = (self._field((across, 0.4), (0.5, 0.5)) for across in (-1, 1))
        tongue = (left + random.choice([-1, 1]) * right) * np.roll(bites, random.integers(16))
        return self._muscles() * bites + self.between(0.2, 2) * tongue

    def pops(self) -> Waves:
        rate, jitter = self.between(0.4, 4), self.between(0.1, 0.7)
        return self._electrodes() * self._pulses(rate, jitter, 0.015, self.between(1, 20))

    def movement(self) -> Waves:
        count = int(self.random.integers(1, len(_PLACES)))
        waves = self._noise(1 / (1 + (self._hz / self.between(0.5, 4)) ** 2), count)
        return self._electrodes(count) @ (waves * np.exp(self.between(0.2, 1) * self._slow(0.6)))

    def interference(self) -> Waves:
        """A machine's line, which never changes."""
        random, hz = self.random, self.between(1, 24)
        wave = self._periodic(np.full(self.length, hz), hz, random.random(1), random.random() < 0.3)
        if random.random() < 0.4:
            return self._electrodes() * wave
        return random.normal(size=(len(_PLACES), 1)) ** random.choice([1, 3]) * wave

    def tremor(self) -> Waves:
        """A rhythm in one electrode, with no field around it."""
        hz = self.between(1.5, 8)
        pace = hz * np.exp(self.between(0.02, 0.1) * self._slow(1)[0])
        wave = self._periodic(pace, hz, self.random.random(1), is_spiky=False)
        return self._electrodes() * wave * np.exp(0.3 * self._slow(0.5))

    def heartbeat(self) -> Waves:
        beats = self._pulses(self.random.uniform(0.9, 2.5), 0.025, self.between(0.015, 0.1))
        return self.random.normal(size=(len(_PLACES), 1)) * beats

    def alpha(self) -> Waves:
        """The posterior rhythm, slowed as in children and the old, or the central mu rhythm."""
        random = self.random
        centre = (0, -0.9) if random.random() < 0.8 else (random.choice([-0.5, 0.5]), 0)
        waves = self._band(random.uniform(6.8, 12), self.between(0.2, 0.9), 3)
        return self._field(centre, (0.35, 0.7), 3, 0.25) @ waves

    def spindles(self) -> Waves:
        """Those of sleep, or the faster ones of sedation."""
        hz = self.random.uniform(*((11, 15) if self.random.random() < 0.6 else (15, 24)))
        waves = self._band(hz, self.between(0.4, 1.5), 3) * expit(3 * self._slow(0.3) - 1)
        return self._field((0, 0.2), (0.5, 0.5), 3, 0.3) @ waves

    def slow_waves(self) -> Waves:
        """Irregular ones, as in deep sleep."""
        fall = (self._hz / self.between(0.8, 5)) ** self.random.uniform(2, 4)
        return self._field((0, 0.1), (0.3, 0.7), 8, 0.55) @ self._noise(1 / (1 + fall), 8)

    def bursts(self) -> Waves:
        """Slow rhythms that come and go, as in drowsiness."""
        hz = self.between(2, 7.5)
        waves = self._band(hz, hz * self.between(0.08, 0.3), 4)
        waves *= 0.15 + expit(4 * self._slow(0.5) - 1)
        return self._field((0, self.random.uniform(-0.8, 0.5)), (0.4, 0.7), 4, 0.4) @ waves

    def spikes(self) -> Waves:
        """Single ones with their slow waves, as between seizures."""
        spikes = self._pulses(self.between(0.3, 1.2), 0.6, self.between(0.015, 0.06))
        after = np.convolve(spikes, np.hanning(self.random.integers(12, 28)))[: self.length]
        field = self._field(self.random.choice(_PLACES), (0.3, 0.8))
        return field * (spikes - self.between(0.05, 0.25) * after)

    def between(self, low: float, high: float) -> float:
        """A number that is even on a logarithmic scale."""
        return low * (high / low) ** self.random.random()

    @cached_property
    def _hz(self) -> Waves:
        return fft.rfftfreq(self.length, 1 / RATE_HZ)

    def _noise(self, gains: Waves, count: int = 1) -> Waves:
        spectra = self.random.standard_normal((count, 2 * len(gains))).view(complex) * gains
        spectra[:, 0] = 0
        waves = fft.irfft(spectra)
        return waves / waves.std(axis=1, keepdims=True)

    def _band(self, hz: float, width_hz: float, count: int) -> Waves:
        return self._noise(1 / (1 + ((self._hz - hz) / width_hz) ** 4), count)

    def _slow(self, top_hz: float, count: int = 1) -> Waves:
        return self._band(0, top_hz, count)

    def _muscles(self) -> Waves:
        hz, count = self._hz, len(_PLACES)
        waves = self._noise(hz**2 / np.hypot(hz, self.between(10, 40)) / np.hypot(hz, 6), count)
        at_the_rim = 0.15 + np.hypot(*_PLACES.T) ** 3
        return waves * (0.15 ** self.random.random(count) * at_the_rim)[:, np.newaxis]

    def _periodic(self, pace_hz: Waves, hz: float, lags: Waves, is_spiky: bool) -> Waves:
        """One wave's shape, repeated at a changing pace, once for each lag in cycles."""
        random, orders = self.random, np.arange(1, int(_HIGHEST_HZ / hz) + 1)
        turn = random.uniform(0, 2 * np.pi)
        if is_spiky:
            spike = np.exp(1j * turn - (orders * hz / self.between(8, 25)) ** 2)
            delay = 1j * orders * random.uniform(1, 2.6)
            wave = np.exp(delay - (orders / random.uniform(1.2, 2.5)) ** 2)
            harmonics = self.between(0.15, 0.8) * spike - 2 * wave
        else:
            phases = turn * (orders > 1) + random.normal(0, 0.5, len(orders))
            harmonics = orders ** -random.uniform(1, 3) * np.exp(1j * phases)
        cycle = fft.irfft(np.append(0, harmonics), _STEPS_IN_A_CYCLE)
        cycles = np.cumsum(pace_hz) / RATE_HZ + lags[:, np.newaxis]
        return cycle[(cycles * _STEPS_IN_A_CYCLE).astype(int) % _STEPS_IN_A_CYCLE] / cycle.std()

    def _pulses(self, rate_hz: float, jitter: float, width_s: float, tail: float = 1) -> Waves:
        random, time_s = self.random, np.arange(self.length) / RATE_HZ
        gaps_s = np.exp(random.normal(0, jitter, int(2 * time_s[-1] * rate_hz) + 3)) / rate_hz
        since_s = time_s - (np.cumsum(gaps_s) - random.uniform(1, 2) / rate_hz)[:, np.newaxis]
        distance = since_s / np.where(since_s > 0, width_s * tail, width_s)
        heights = (1 + jitter) ** random.uniform(-1, 1, len(gaps_s))
        return heights @ np.exp(-np.minimum(distance**2, 50))

    def _field(
        self, centre: ArrayLike, widths: tuple[float, float], count: int = 1, scatter: float = 0
    ) -> Waves:
        """How strongly each electrode sees each of some sources around a place."""
        random = self.random
        centres = np.asarray(centre) + scatter * random.normal(size=(count, 2))
        squared = ((_PLACES[:, np.newaxis] - centres) ** 2).sum(axis=-1)
        contact = random.uniform(0.85, 1.15, squared.shape)
        return contact * np.exp(-squared / (2 * random.uniform(*widths) ** 2))

    def _electrodes(self, count: int = 1) -> Waves:
        """The field of sources that each touch one electrode."""
        chosen = self.random.permutation(len(_PLACES))[:count]
        return np.eye(len(_PLACES))[:, chosen] * 0.3 ** self.random.random(count)
