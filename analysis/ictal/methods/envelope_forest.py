"""The envelope of the spectra's first principal component, classified by a random forest."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy.ndimage import maximum_filter1d

from ictal.arrays import Number
from ictal.detector import Encoder, Method, Options, Outcome, Recipe, Signal, Training
from ictal.detector.signals import Run, window_runs
from ictal.errors import InputError
from ictal.features import FeatureTable
from ictal.figures import theme
from ictal.methods._shared import column_over_time, mirrored_past
from ictal.predictions import View
from ictal.protocols import PaperSplit
from ictal.sources import ChannelSource

_BLOCK_S = 70
_RUN_S = 120
_MOST_VALUES = 2_000
_MOST_MAGNITUDES = 4_096


class EnvelopeOptions(Options):
    """How the envelope is made. It is the maximum over a window of length L."""

    block_s: float = Field(
        _BLOCK_S,
        gt=0,
        le=600,
        title="Block (s)",
        description="How much of the envelope's past the classifier sees. Published: 30 and 70.",
    )
    frame_samples: int = Field(
        10,
        ge=2,
        le=64,
        title="Frame (samples)",
        description="Each frame gives this many spectral magnitudes for each channel.",
    )
    component_windows: int = Field(
        200,
        ge=10,
        le=20_000,
        title="Windows for the principal component",
        description="It is learnt from at most this many training windows, drawn at random.",
    )


def _options(recipe: Recipe) -> EnvelopeOptions:
    return cast(EnvelopeOptions, recipe.options)


def _columns(recipe: Recipe) -> tuple[str, ...]:
    shift_s = recipe.features.shift_s
    count = max(round(_options(recipe).block_s / shift_s), 1)
    return tuple(f"pooled|raw|Envelope:{lag * shift_s:g} s ago" for lag in range(count))


def spectra(samples: NDArray[np.float64], frame: int) -> NDArray[np.float64]:
    """Magnitudes of each whole frame of (channels, samples), padded to twice its length.

    Returns
    -------
    Shaped (frames, channels × frame), in µV.
    """
    count = samples.shape[1] // frame
    frames = samples[:, : count * frame].reshape(len(samples), count, frame).transpose(1, 0, 2)
    # For frames this short, a product with the transform's matrix is quicker than an FFT.
    waves = np.exp(-1j * np.pi * np.outer(range(frame), range(frame)) / frame) / frame
    transformed = (frames.reshape(-1, frame) @ waves.view(np.float64)).view(np.complex128)
    return np.abs(transformed).reshape(count, -1)


class Envelope(Encoder):
    """The first principal component of the training frames' spectra, and its mean there."""

    component: tuple[Number, ...]
    mean: Number

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        if len(self.component) != len(recipe.features.channels) * _options(recipe).frame_samples:
            raise InputError("The principal component does not fit the channels and the frame.")
        return _columns(recipe)

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        columns = _columns(recipe)
        lags, past = np.arange(len(columns)), np.empty(0, np.float32)
        for run in signal.cached(self.model_dump_json(), partial(self._runs, signal, recipe)):
            envelope, is_continued = run.values.T
            past = past[max(len(past) - lags[-1], 0) :] if is_continued[0] else past[:0]
            newest = len(past) + np.arange(len(run))
            past = np.concatenate([past, envelope])
            kept = padded | (newest >= lags[-1])
            values = past[mirrored_past(newest[kept], lags)]
            yield FeatureTable(run.start_s[kept], run.end_s[kept], columns, values)

    def _runs(self, signal: Signal, recipe: Recipe) -> Iterator[FeatureTable]:
        source = signal.source()
        for run in window_runs(source, recipe.features, _RUN_S):
            envelope = self._envelope(source, run, _options(recipe))
            values = np.column_stack(np.broadcast_arrays(envelope, run.first > 0))
            columns = ("envelope", "is_continued")
            yield FeatureTable(run.start_s, run.end_s, columns, values.astype(np.float32))

    def _envelope(self, source: ChannelSource, run: Run, options: EnvelopeOptions) -> NDArray:
        """Frames are counted from the segment's start, and every window has as many of them."""
        frame = options.frame_samples
        stops, count = (run.starts + run.length) // frame, (run.length + 1) // frame - 1
        first = stops[0] - count
        samples = source.read(run.segment, first * frame, stops[-1] * frame)
        projected = spectra(samples, frame) @ np.array(self.component) - self.mean
        return maximum_filter1d(projected, count)[stops - stops[0] + count // 2]


class EnvelopeForest(Method):
    name = "envelope-forest"
    title = "Envelope and forest"
    summary = (
        "All channels' spectra reduced to one signal, whose envelope over the last 70 seconds "
        "goes to a random forest."
    )
    citation = (
        "Pinto Orellana (2017). Seizure detection in electroencephalograms using data mining and "
        "signal processing, chapter 6."
    )
    defaults = {
        "features": {"length_s": 10, "shift_s": 1, "bands": ("raw",), "rate_hz": 256},
        "selection": {"kind": "none"},
        "balance": {"kind": "smote"},
        "classifier": {"kind": "forest"},
    }
    options = EnvelopeOptions
    encoder = Envelope
    uses_tables = False
    paper = PaperSplit(
        "shuffled each patient's blocks into 10 folds. It did so after SMOTE, whereas here no "
        "synthetic window is ever tested",
        "per-patient",
        "window",
        folds=10,
    )
    published = {"sensitivity": 0.971, "specificity": 0.993}
    published_note = "CHB-MIT, a model for each patient, 70 s blocks, 10 folds made after SMOTE."

    def check(self, recipe: Recipe) -> None:
        settings, options = recipe.features, _options(recipe)
        if options.block_s / settings.shift_s > _MOST_VALUES:
            raise InputError(f"A block may hold at most {_MOST_VALUES:,} values, one every shift.")
        if len(settings.channels) * options.frame_samples > _MOST_MAGNITUDES:
            raise InputError(f"Channels times frame length may be at most {_MOST_MAGNITUDES:,}.")
        if settings.length_s * (settings.rate_hz or 0) < 2 * options.frame_samples:
            raise InputError(
                f"The envelope needs a rate to resample to, and a window of at least two frames "
                f"of {options.frame_samples} samples at that rate."
            )

    def history_s(self, recipe: Recipe) -> float:
        return max(_options(recipe).block_s - recipe.features.shift_s, 0)

    def shorter(self, recipe: Recipe) -> Iterator[tuple[Recipe, str]]:
        if _options(recipe).block_s != _BLOCK_S:
            return
        for block_s in (30.0, 10.0, 3.0):
            options = recipe.options.model_copy(update={"block_s": block_s})
            change = f"blocks of {block_s:g} s were used instead of {_BLOCK_S} s"
            yield recipe.model_copy(update={"options": options}), change

    def learn(self, training: Training, recipe: Recipe) -> tuple[Encoder, list[str]]:
        options = _options(recipe)
        width = len(recipe.features.channels) * options.frame_samples
        count, total, products = 0, np.zeros(width), np.zeros((width, width))
        for samples in training.snippets(options.component_windows):
            frames = spectra(samples, options.frame_samples)
            count += len(frames)
            total += frames.sum(axis=0)
            products += frames.T @ frames
        mean = total / count
        component = np.linalg.eigh(products / count - np.outer(mean, mean))[1][:, -1]
        component *= np.sign(component.sum()) or 1  # So that its maximum follows the amplitude.
        notices = [
            f"The principal component was learnt from at most {options.component_windows:,} "
            "training windows, drawn at random."
        ]
        if history_s := self.history_s(recipe):
            notices.append(
                f"In the first {recipe.features.length_s + history_s:g} s of a recording, blocks "
                "are padded. They are tested but not trained on, or the forest would learn the pad."
            )
        return Envelope(component=component.tolist(), mean=mean @ component), notices

    def views(self, outcome: Outcome) -> Iterator[View]:
        shown, values = outcome.shown, column_over_time(outcome, _columns(outcome.recipe)[0])
        line = theme.extremes(values)
        yield View(
            title="The envelope and the marked seizures",
            help=f"The largest value of the first principal component in the last "
            f"{outcome.recipe.features.length_s:g} s, in the test recording {shown.name}. "
            "Marked seizures are shaded.",
            figure=theme.figure(
                [{"x": shown.end_s[line], "y": values[line], "mode": "lines", "name": "Envelope"}],
                x="End of the window (s)",
                y="Envelope (µV)",
                shapes=theme.seizure_bands(shown.seizures),
            ),
        )


METHOD = EnvelopeForest()
