"""The channel network's training examples: real windows, altered and mixed with synthetic signal.

Every site's windows get the same treatment, and every site's background also carries synthetic
seizures. So recognising a site tells the network little about the class.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictal.cases import Case
from ictal.detector import Training
from ictal.detector.location import POSITIONS
from ictal.detector.signals import Signal, window_runs
from ictal.features import FeatureSettings, FeatureTable
from ictal.methods._alterations import Spectra
from ictal.methods._channel_features import HZ, LENGTH, PASSBAND, WINDOW_S, columns_of, rows_of
from ictal.methods._descriptors import spectra_of
from ictal.methods._simulation import Simulation, Waves
from ictal.montage.bridges import bridged
from ictal.protocols.splits import tickets
from ictal.windows import is_ictal

_READ_AT_ONCE_S = 240
_WINDOWS_AT_ONCE = 24
_MOST_COPIES = 90_000
_LEVEL_UV = 30  # Of the median channel, before anything is added.
_LENGTHS = (308, 336, LENGTH, LENGTH, 432, 480)  # Each is played back in the time of one window.
_EQUALISED_HZ = (0, 2, 4, 7, 11, 16, 24)
_REDUCED_SHARE = 0.25
_REDUCED_MONTAGES = (
    ("FP1", "FP2", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2"),
    ("FP1", "FP2", "F7", "F8", "T7", "T8", "O1", "O2"),
    ("FP1", "FP2", "C3", "C4", "T7", "T8", "O1", "O2"),
)
_FEWEST_CHANNELS = 4
_RANDOM_MONTAGES = 30

Addition = Callable[["Augmentation", Spectra], Spectra]


@dataclass(frozen=True)
class Montages:
    """Matrices that turn electrodes into these channels, and these into reduced montages."""

    from_electrodes: NDArray[np.float32]
    reduced: Sequence[NDArray[np.float32]]

    @staticmethod
    @lru_cache(maxsize=16)
    def of(channels: tuple[str, ...]) -> "Montages":
        full, names = _pairs(channels), list(POSITIONS)
        random, inverse = np.random.default_rng(0), np.linalg.pinv(full)
        drawn = (
            random.choice(names, random.integers(8, len(names)), replace=False).tolist()
            for _ in range(_RANDOM_MONTAGES)
        )
        reduced = []
        for electrodes in (*_REDUCED_MONTAGES * (_RANDOM_MONTAGES // 3), *drawn):
            pairs = bridged(electrodes, channels)
            given = np.array([set(pair.split("-")) <= set(electrodes) for pair in pairs])
            if given.sum() >= _FEWEST_CHANNELS:
                reduced.append((_pairs(pairs) @ inverse * given[:, np.newaxis]).astype(np.float32))
        return Montages(full.astype(np.float32), reduced)


class Augmentation:
    """Alters one window after another. The level of the result means nothing."""

    def __init__(self, montages: Montages, random: np.random.Generator) -> None:
        self._montages, self._random = montages, random
        self._simulation = Simulation(random, LENGTH)

    def altered(self, samples: NDArray, middle: int, addition: Addition) -> Spectra:
        """The window around ``middle``: faster or slower, added to, and through other equipment."""
        random, between = self._random, self._simulation.between
        length = min(_LENGTHS[random.integers(len(_LENGTHS))], samples.shape[1])
        first = min(max(middle - length // 2, 0), samples.shape[1] - length)
        own = spectra_of(samples[:, first : first + length])[:, : len(HZ)]
        spectra = np.zeros((len(own), len(HZ)), np.complex64)
        spectra[:, : own.shape[1]] = own
        levels = _levels(spectra)
        is_flat = levels < 1e-3
        if not is_flat.all():
            spectra *= np.float32(_LEVEL_UV / np.median(levels[~is_flat]))
        if random.random() < 0.5:
            spectra += self._scaled(self._simulation.background(), len(own) // 2 + 1, 0.2, 0.8)
        spectra = addition(self, spectra)
        if addition is not Augmentation.with_look_alike and random.random() < 0.15:
            spectra += self._scaled(self._simulation.look_alike(), 2, 0.4, 1.5)
        if self._montages.reduced and not is_flat.any() and random.random() < _REDUCED_SHARE:
            matrix = self._montages.reduced[int(random.integers(len(self._montages.reduced)))]
            spectra = (matrix @ spectra.view(np.float32)).view(np.complex64)
        equaliser = np.interp(HZ, _EQUALISED_HZ, random.normal(0, 0.12, len(_EQUALISED_HZ)))
        tilt = np.maximum(HZ, 1) ** random.normal(0, 0.15) * np.exp(equaliser)
        low_pass = 1 / np.sqrt(1 + (HZ / between(25, 100)) ** 4)
        high_pass = 1j * HZ / (1j * HZ + between(0.05, 1.2))
        gains = 1.18 ** random.uniform(-1, 1, len(own)) * ~is_flat
        return spectra * np.outer(gains, tilt * low_pass * high_pass).astype(np.complex64)

    def as_it_is(self, spectra: Spectra) -> Spectra:
        return spectra

    def with_discharge(self, spectra: Spectra) -> Spectra:
        return spectra + self._scaled(self._simulation.discharge(), 3, 1.6, 6)

    def with_look_alike(self, spectra: Spectra) -> Spectra:
        return spectra + self._scaled(self._simulation.look_alike(), 2, 1, 6)

    def _scaled(self, waves: Waves, rank: int, least: float, most: float) -> Spectra:
        """So that the channel of this rank is some multiple of the window's median channel."""
        spectra = spectra_of(self._montages.from_electrodes @ waves)
        levels = np.sort(_levels(spectra))
        level = max(levels[-min(rank, len(levels))], levels[-1] / 3, 1e-9)
        return spectra * np.float32(_LEVEL_UV * self._simulation.between(least, most) / level)


class _Kind(NamedTuple):
    """How many copies a recording gives for each root of its number of such windows.

    By the root, long recordings do not drown the rest. People with seizures give more, as their
    signal between seizures is the hardest to tell from one.
    """

    of_ictal: bool
    addition: Addition
    is_ictal: bool
    with_seizures: float
    without: float


_KINDS = (
    _Kind(True, Augmentation.as_it_is, True, 40, 0),
    _Kind(False, Augmentation.as_it_is, False, 25, 9.5),
    _Kind(False, Augmentation.with_discharge, True, 6.5, 3),
    _Kind(False, Augmentation.with_look_alike, False, 10, 4.5),
)


def copies_of(
    training: Training, counts: Sequence[tuple[Case, int, int]], scale: float
) -> Iterator[tuple[Case, FeatureTable, bool]]:
    """Copies of the training windows, each table with its recording and its class.

    A recording's copies do not depend on the others, so an experiment's folds share them.
    """
    patients = {case.person for case, ictal, _ in counts if ictal}

    def wanted(case: Case, kind: _Kind, windows: int) -> int:
        each = kind.with_seizures if case.person in patients else kind.without
        return round(scale * each * windows**0.5)

    while (
        sum(
            wanted(case, kind, ictal if kind.of_ictal else other)
            for case, ictal, other in counts
            for kind in _KINDS
        )
        > _MOST_COPIES
    ):
        scale /= 2**0.5
    settings, cases = training.signals.settings, training.part.cases
    for number, tables in groupby(training.windows(), key=lambda item: item[0]):
        case, end_s = cases[number], np.concatenate([table.end_s for _, table in tables])
        # Both halves, so that no window is copied which straddles a seizure's edge evenly.
        first, second = (
            is_ictal(end_s - back_s, end_s - back_s + WINDOW_S / 2, case.seizures or ())
            for back_s in (WINDOW_S, WINDOW_S / 2)
        )
        for order, kind in enumerate(_KINDS):
            own = end_s[(first == kind.of_ictal) & (second == kind.of_ictal)]
            shuffled = own[np.argsort(tickets(case, own, f"copy {order}", training.seed))]
            drawn = np.sort(np.resize(shuffled, wanted(case, kind, len(own))))
            signal = training.signals.of(case)
            for table in augmented_rows(signal, settings, drawn, kind.addition, training.seed):
                training.progress(1, "Making altered copies of the training windows")
                yield case, table, kind.is_ictal


def augmented_rows(
    signal: Signal,
    settings: FeatureSettings,
    end_s: NDArray[np.float64],
    addition: Addition,
    seed: int,
) -> Iterator[FeatureTable]:
    """A row for each of some windows, which are named by their ends, sorted, and may repeat."""
    name = f"{addition.__name__} {zlib.crc32(end_s.tobytes())} {len(end_s)}"

    def rows() -> Iterator[FeatureTable]:
        source, channels = signal.source(), settings.channels
        for run in window_runs(source, settings, _READ_AT_ONCE_S):
            ends = end_s[(end_s >= run.end_s[0]) & (end_s <= run.end_s[-1])]
            if not len(ends):
                continue
            starts = run.starts[np.searchsorted(run.end_s, ends)]
            first = max(starts[0] - LENGTH // 4, 0)
            samples = source.read(run.segment, first, starts[-1] + LENGTH + LENGTH // 4)
            keys = seed, zlib.crc32(samples[:, :LENGTH].tobytes()), zlib.crc32(name.encode())
            random = np.random.default_rng(keys)
            augmentation = Augmentation(Montages.of(channels), random)
            middles = starts - first + LENGTH // 2 + random.integers(-32, 32, len(starts))
            blocks = []
            for some in np.array_split(middles, -(-len(middles) // _WINDOWS_AT_ONCE)):
                spectra = [augmentation.altered(samples, middle, addition) for middle in some]
                blocks.append(rows_of(np.array(spectra), channels, small_uv=0))
            values = np.vstack(blocks)
            yield FeatureTable(ends - settings.length_s, ends, columns_of(channels), values)

    return signal.kept(name, rows) if len(end_s) else iter(())


def _pairs(channels: Sequence[str]) -> NDArray[np.float64]:
    names = np.array(list(POSITIONS))
    return np.array(
        [1.0 * (names == a) - (names == b) for a, b in (c.split("-") for c in channels)]
    )


def _levels(spectra: Spectra) -> NDArray[np.float32]:
    """Each channel's RMS in the passband."""
    return np.sqrt(2 * (np.abs(spectra * PASSBAND) ** 2).sum(axis=-1)) / LENGTH
