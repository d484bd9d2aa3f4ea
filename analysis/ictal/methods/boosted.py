"""Our own detector: large, sustained, rhythmic activity wherever it lies, judged by trees."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ictal.arrays import Number
from ictal.cases import Case
from ictal.detector import Encoder, Measure, Method, Options, Outcome, Recipe, Signal, Training
from ictal.detector.copies import Copy
from ictal.detector.explanation import Explanation, shares_of
from ictal.errors import InputError
from ictal.features import FeatureTable
from ictal.methods._alterations import Spectra, as_if_at_rest, through_another_amplifier
from ictal.methods._descriptors import (
    BANDS,
    COLUMNS,
    DESCRIPTORS,
    RATE_HZ,
    RISING,
    check_fixed,
    describe,
    frequencies,
    pool,
    spectra_of,
    windows_in_runs,
)
from ictal.methods._shared import cue_shares
from ictal.predictions import View

Alteration = Callable[[Spectra, NDArray, np.random.Generator], Spectra]

_LENGTHS_S = range(2, 17)
_USUAL_WINDOWS = 4_000
_CUES = tuple(dict.fromkeys(descriptor.cue for descriptor in DESCRIPTORS))
_CUE_OF = np.array([_CUES.index(descriptor.cue) for descriptor in DESCRIPTORS])


class BoostedOptions(Options):
    """How evidence is gathered over time, and what training adds to the recordings."""

    memory_s: float = Field(
        6,
        ge=0,
        le=60,
        title="Memory (s)",
        description="The trees' output is averaged over the windows of this much of the past. "
        "More gives steadier scores and later alarms.",
    )
    other_amplifiers: bool = Field(
        True,
        title="Copies through other amplifiers",
        description="Also train on each window with another gain, other filters and lost channels.",
    )
    resting_copies: bool = Field(
        True,
        title="Copies as if at rest",
        description="Also train on seizure-free windows made small and steady and given an alpha "
        "rhythm, so that normal EEG is not taken for a seizure.",
    )

    def averaged_s(self) -> float:
        return self.memory_s


class PooledChannels(Encoder):
    """Each channel's descriptors, pooled over the usable channels.

    Attributes
    ----------
    usual : Each descriptor's median outside seizures, which an explanation compares with.
    """

    usual: tuple[Number, ...] = Field(min_length=len(DESCRIPTORS), max_length=len(DESCRIPTORS))
    rising = RISING

    @classmethod
    def spare(cls, channels: Sequence[str]) -> int:
        return len(channels) // 3

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        return COLUMNS

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        return _rows(recipe)(signal)

    def explain(
        self, windows: NDArray, recipe: Recipe, margin: Callable[[FeatureTable], NDArray]
    ) -> Explanation:
        channels = recipe.features.channels
        values, usable = describe(spectra_of(windows), channels)
        usual = np.clip(self.usual, -1e6, 1e6).astype(np.float32)

        def worth(is_real: NDArray[np.bool_]) -> NDArray[np.float64]:
            mixed = np.where(is_real[:, np.newaxis], values, usual).reshape(-1, *values.shape[1:])
            rows, times = pool(mixed, np.tile(usable, (len(is_real), 1))), np.zeros(len(mixed))
            margins = margin(FeatureTable(times, times, COLUMNS, rows))
            return margins.reshape(len(is_real), -1).mean(axis=1)

        return Explanation(
            channels=shares_of(channels, lambda real: worth(real[..., np.newaxis])),
            features=shares_of(_CUES, lambda real: worth(real[:, np.newaxis, _CUE_OF])),
        )


def _rows(recipe: Recipe, alter: Alteration | None = None) -> Measure:
    name = f"{alter.__name__} {recipe.seed}" if alter else "as recorded"
    return Measure(name, partial(_measure, recipe=recipe, alter=alter), is_copy=bool(alter))


def _measure(signal: Signal, recipe: Recipe, alter: Alteration | None) -> Iterator[FeatureTable]:
    settings = recipe.features
    for run, batches in windows_in_runs(signal.source(), settings):
        random, rows = np.random.default_rng([recipe.seed, zlib.crc32(batches[0][0].tobytes())]), []
        for spectra in map(spectra_of, batches):
            if alter:
                spectra = alter(spectra, frequencies(run.length), random)
            rows.append(pool(*describe(spectra, settings.channels)))
        yield FeatureTable(run.start_s, run.end_s, COLUMNS, np.vstack(rows))


class Boosted(Method):
    name = "boosted"
    title = "Boosted"
    summary = (
        "Recommended. Boosted trees look for large, sustained, rhythmic activity anywhere on the "
        "scalp. It is built for new patients and other equipment, and explains its alarms."
    )
    defaults = {
        "features": {"length_s": 4, "shift_s": 1, "bands": BANDS, "rate_hz": RATE_HZ},
        "selection": {"kind": "none"},
        "balance": {"kind": "class-weights"},
        "classifier": {"kind": "guided-trees"},
        "alarm": {"smoothing_s": 0},
    }
    options = BoostedOptions
    encoder = PooledChannels
    uses_tables = False
    fixed = ("features.rate_hz",)

    def check(self, recipe: Recipe) -> None:
        settings = recipe.features
        check_fixed(self.name, settings)
        if settings.length_s not in _LENGTHS_S:
            raise InputError(
                f"The boosted method takes windows of {_LENGTHS_S[0]} to {_LENGTHS_S[-1]} whole "
                f"seconds, not {settings.length_s:g} s."
            )

    def measures(self, recipe: Recipe) -> list[Measure]:
        return [_rows(recipe), *(cast(Measure, copy.rows) for copy in self.copies(recipe))]

    def learn(self, training: Training, recipe: Recipe) -> tuple[Encoder, list[str]]:
        def tables(case: Case) -> Iterator[FeatureTable]:
            return _rows(recipe)(training.signals.of(case))

        sample = replace(training, tables=tables).sample(
            _USUAL_WINDOWS, _USUAL_WINDOWS * len(COLUMNS)
        )
        free = sample.values if sample.ictal.all() else sample.values[~sample.ictal]
        _, means, _ = np.median(free, axis=0).reshape(-1, len(DESCRIPTORS))
        return PooledChannels(usual=tuple(means.tolist())), []

    def copies(self, recipe: Recipe) -> Iterator[Copy]:
        options = cast(BoostedOptions, recipe.options)
        if options.other_amplifiers:
            yield Copy(_rows(recipe, through_another_amplifier))
        if options.resting_copies:
            yield Copy(_rows(recipe, as_if_at_rest), 0, 2 / 3)

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield cue_shares("What the trees go by", outcome, DESCRIPTORS)


METHOD = Boosted()
