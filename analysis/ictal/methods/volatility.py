"""Volatility: the size of one channel's peak-and-valley triangles, and how fast it rises."""

from collections.abc import Iterator
from functools import partial
from typing import Self, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ictal.detector import Encoder, Method, Options, Outcome, Recipe, Signal, Training
from ictal.detector.signals import Signals, window_runs
from ictal.errors import InputError
from ictal.features import FeatureTable
from ictal.figures import theme
from ictal.methods._onsets import Average, Onset, locate, onsets_of, summed_ranks, weights
from ictal.methods._shared import mirrored_past
from ictal.methods._triangles import SAMPLE, VALUE, Triangles, median_spacing, median_swing
from ictal.predictions import Table, View
from ictal.protocols import PaperSplit

_RUN_S = 600
_MEDIAN_WINDOWS = 500
_MOST_TRIANGLES = 10_000
_MOST_SETTINGS = 5_000
_MOST_REPORTED = 200
_SHOWN_S = 2


def _triangle_count(default: int, title: str, description: str) -> int:
    return Field(default, ge=1, le=_MOST_TRIANGLES, title=title, description=description)


class VolatilityOptions(Options):
    """The sweep over the moving average's length N and its offset, both counted in triangles."""

    average: Average = Field(
        "simple", title="Moving average", description="The last two weigh newer triangles more."
    )
    least_n: int = _triangle_count(20, "Least N", "The fewest triangles in a group.")
    most_n: int = _triangle_count(100, "Most N", "The most triangles in a group.")
    least_offset: int = _triangle_count(150, "Least offset", "From one group to the next.")
    most_offset: int = _triangle_count(1_000, "Most offset", "From one group to the next.")
    step: int = _triangle_count(10, "Step", "Between the values of N, and of the offset.")
    penalise_early: bool = Field(
        True,
        title="Penalise early answers",
        description="A setting that places an onset too early gets rank 999 instead of 0.",
    )
    margin_s: float = Field(
        100,
        ge=5,
        le=600,
        title="Margin (s)",
        description="An onset is looked for from this long before a seizure to this long after.",
    )
    max_seizures: int = Field(
        60,
        ge=1,
        le=1_000,
        title="Most seizures in the sweep",
        description="Beyond that, training seizures are drawn at random.",
    )

    @property
    def counts(self) -> range:
        return range(self.least_n, self.most_n + 1, self.step)

    @property
    def offsets(self) -> range:
        return range(self.least_offset, self.most_offset + 1, self.step)

    @model_validator(mode="after")
    def _sweep_is_bounded(self) -> Self:
        if not self.counts or not self.offsets:
            raise InputError("The least N and offset may not exceed the most.")
        if len(self.counts) * len(self.offsets) > _MOST_SETTINGS:
            raise InputError(f"The sweep has over {_MOST_SETTINGS:,} settings. Use a larger step.")
        return self


def _options(recipe: Recipe) -> VolatilityOptions:
    return cast(VolatilityOptions, recipe.options)


class Rise(Encoder):
    """The logarithm of the last ``count`` triangles' average over that ``offset`` earlier."""

    swing_uv: float = Field(ge=0)
    merge_samples: float = Field(ge=0)
    count: int = Field(ge=1, le=_MOST_TRIANGLES)
    offset: int = Field(ge=1, le=_MOST_TRIANGLES)

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        return (f"{recipe.features.channels[0].replace('|', '/')}|raw|Volatility:rise",)

    def describe(self) -> dict[str, float]:
        return {"N": self.count, "offset": self.offset, "swing_uv": round(self.swing_uv, 3)}

    def finder(self, rate_hz: float) -> Triangles:
        return Triangles(self.swing_uv, self.merge_samples, rate_hz)

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        columns = self.columns(recipe, frozenset())
        name = f"{self.model_dump_json()} {_options(recipe).average}"
        for run in signal.cached(name, partial(self._runs, signal, recipe)):
            kept = padded | (run.values[:, 1] > 0)
            yield FeatureTable(run.start_s[kept], run.end_s[kept], columns, run.values[kept, :1])

    def _runs(self, signal: Signal, recipe: Recipe) -> Iterator[FeatureTable]:
        source, needed = signal.source(), self.count + self.offset
        shape, lags = weights(self.count, _options(recipe).average), np.arange(self.count)
        for run in window_runs(source, recipe.features, _RUN_S * min(recipe.features.shift_s, 1)):
            if not run.first:
                finder, past, read = self.finder(source.rate_hz), np.empty((0, 2)), 0
            ends = run.starts + run.length
            past = np.vstack(
                [past[-needed:], finder.feed(source.read(run.segment, read, ends[-1])[0])]
            )
            read, known = ends[-1], np.searchsorted(past[:, 1], ends)
            rise, newest = np.zeros(len(ends), dtype=np.float32), known[known > 0] - 1
            now, before = (
                (past[mirrored_past(newest, lags + ago), 0] * shape).sum(axis=1)
                for ago in (0, self.offset)
            )
            rise[known > 0] = np.log(now / before)
            values = np.column_stack([rise, known >= needed])
            yield FeatureTable(run.start_s, run.end_s, ("rise", "is_unpadded"), values)

    def latencies(self, onset: Onset, signals: Signals, options: VolatilityOptions) -> NDArray:
        """Where each setting puts the onset, less the mark: (counts, offsets), in s."""
        samples, first_s, rate_hz = _read(signals, onset)
        volatility, known = self.finder(rate_hz).feed(samples).T
        time_s = first_s + (known + 1) / rate_hz - onset.onset_s
        return locate(volatility, time_s, options.counts, options.offsets, options.average)


def _read(signals: Signals, onset: Onset) -> tuple[NDArray[np.float64], float, float]:
    source = signals.of(onset.case).source()
    segment = source.segments[onset.segment]
    first, stop = (
        min(round((edge - segment.start_s) * source.rate_hz), segment.n_samples)
        for edge in onset.interval
    )
    samples = source.read(onset.segment, first, stop)[0]
    return samples, segment.start_s + first / source.rate_hz, source.rate_hz


class Volatility(Method):
    name = "volatility"
    title = "Volatility"
    summary = (
        "One channel's peaks and valleys form triangles. A seizure begins where their average "
        "size rises fastest."
    )
    citation = (
        "Shrivastava (2018). Detecting the onset of an epileptic seizure using a novel "
        "time-series approach."
    )
    defaults = {
        "features": {
            "length_s": 1,
            "shift_s": 1,
            "channels": ("FP1-F7",),
            "bands": ("raw",),
            "rate_hz": 256,
        },
        "selection": {"kind": "none"},
        "balance": {"kind": "none"},
        "classifier": {"kind": "threshold"},
    }
    options = VolatilityOptions
    encoder = Rise
    uses_tables = False
    paper = PaperSplit(
        "chose its settings on one patient's recordings, and tried them on that patient and "
        "three others",
        "one-for-all",
        "recording",
        folds=6,
    )
    published = {"latency_s": [8, 25]}
    published_note = (
        "Four CHB-MIT patients, in intervals known to hold a seizure. It is a mean of signed "
        "errors, which reach two minutes."
    )

    def check(self, recipe: Recipe) -> None:
        if (count := len(recipe.features.channels)) != 1:
            raise InputError(f"The volatility method takes one channel, not {count}.")

    def learn(self, training: Training, recipe: Recipe) -> tuple[Encoder, list[str]]:
        options, signals = _options(recipe), training.signals
        pieces = [samples[0] for samples in training.snippets(_MEDIAN_WINDOWS)]
        swing_uv = median_swing(pieces)
        rise = Rise(
            swing_uv=swing_uv,
            merge_samples=median_spacing(pieces, swing_uv) / 3,
            count=options.least_n,
            offset=options.least_offset,
        )
        notices = [
            f"The median swing and spacing were learnt from at most {_MEDIAN_WINDOWS} training "
            "windows, drawn at random."
        ]
        # Where windows are split at random, every interval holds test windows too.
        whole = () if training.part.lot else training.part.cases
        onsets = [o for c in whole for o in onsets_of(c, signals.stretches(c), options.margin_s)]
        if not onsets:
            return rise, [
                *notices,
                "Where no whole training recording held an onset, the sweep could not run and "
                f"N = {rise.count}, offset = {rise.offset} were used.",
            ]
        if len(onsets) > options.max_seizures:
            notices.append(f"The sweep used {options.max_seizures} seizures, drawn at random.")
        drawn = np.random.default_rng(recipe.seed).permutation(len(onsets))[: options.max_seizures]
        latencies = []
        for number in drawn:
            training.progress(1, "Sweeping N and the offset")
            latencies.append(rise.latencies(onsets[number], signals, options))
        ranks = summed_ranks(latencies, options.penalise_early)
        row, column = np.unravel_index(np.argmin(ranks), ranks.shape)
        best = {"count": options.counts[row], "offset": options.offsets[column]}
        return rise.model_copy(update=best), notices

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield _triangles(outcome)
        options = _options(outcome.recipe)
        onsets = [
            (onset, cast(Rise, outcome.encoders[tested.fold]))
            for tested in outcome.predictions
            if tested.complete
            for onset in onsets_of(outcome.cases[tested.key], tested.stretches, options.margin_s)
        ][:_MOST_REPORTED]
        if onsets:
            swept = np.array([rise.latencies(o, outcome.signals, options) for o, rise in onsets])
            yield _by_file(onsets, swept, options)
            yield _by_setting(swept, options)


def _triangles(outcome: Outcome) -> View:
    shown, rise = outcome.shown, cast(Rise, outcome.detector.encoder)
    moment_s = shown.end_s[np.argmax(shown.ictal)]
    segment = sum(start < moment_s for start, _ in shown.stretches) - 1
    around = max(moment_s - _SHOWN_S / 2, shown.stretches[segment][0]), moment_s + _SHOWN_S / 2
    place = Onset(outcome.cases[shown.key], moment_s, segment, around)
    samples, first_s, rate_hz = _read(outcome.signals, place)
    corners = rise.finder(rate_hz).corners(samples)
    time_s = first_s + np.arange(len(samples)) / rate_hz
    lines = [
        {"x": time_s, "y": samples, "name": "Signal", "mode": "lines"}
        | {"line": {"color": theme.FAINT, "width": 3}},
        {"x": first_s + corners[:, SAMPLE] / rate_hz, "y": corners[:, VALUE], "name": "Triangles"}
        | {"mode": "lines+markers", "line": {"color": theme.PRIMARY, "width": 1}},
    ]
    return View(
        title="Triangles on the signal",
        help=f"{outcome.recipe.features.channels[0]} in the test recording {shown.name}. Any three "
        "points in a row form a triangle, whose volatility is the distance from top to bottom.",
        figure=theme.figure(lines, x="Time (s)", y="Amplitude (µV)"),
    )


def _by_file(onsets: list[tuple[Onset, Rise]], swept: NDArray, options: VolatilityOptions) -> View:
    rows, errors = [], []
    for (onset, rise), latencies in zip(onsets, swept, strict=True):
        error = float(
            latencies[options.counts.index(rise.count), options.offsets.index(rise.offset)]
        )
        shown = [None, None] if np.isnan(error) else [round(error, 1), round(abs(error), 1)]
        rows.append([onset.case.name, onset.onset_s, rise.count, rise.offset, *shown])
        errors += [] if np.isnan(error) else [error]
    if errors:
        means = round(float(np.mean(errors)), 1), round(float(np.mean(np.abs(errors))), 1)
        rows.append([f"Mean of {len(errors)}", None, None, None, *means])
    return View(
        title="Onsets located in the test recordings",
        help="The paper's task: the greatest rise in an interval known to hold a seizure, with "
        "the setting chosen in training. Signed errors cancel, so read the absolute one. An empty "
        f"cell had too few triangles. At most {_MOST_REPORTED} seizures are listed.",
        table=Table(
            ["Recording", "Onset (s)", "N", "Offset", "Latency (s)", "Absolute error (s)"], rows
        ),
    )


def _by_setting(swept: NDArray, options: VolatilityOptions) -> View:
    heat = {
        "type": "heatmap",
        "x": list(options.offsets),
        "y": list(options.counts),
        "z": np.abs(swept).mean(axis=0).round(1),
        "colorscale": [[0, theme.PRIMARY], [1, theme.GRID]],
        "colorbar": {"title": {"text": "Error (s)"}, "thickness": 12},
        "hovertemplate": "N %{y}, offset %{x}: %{z} s<extra></extra>",
    }
    return View(
        title="Mean absolute error of each setting",
        help="On the test recordings, so picking the best cell would be optimistic. A blank "
        "setting needs more triangles than some interval has.",
        figure=theme.figure([heat], x="Offset (triangles)", y="N (triangles)"),
    )


METHOD = Volatility()
