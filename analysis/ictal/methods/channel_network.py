"""Small neural networks, taught with real and synthetic signal to stay quiet on ordinary EEG."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ictal.arrays import Number
from ictal.cases import Case
from ictal.detector import Encoder, Measure, Method, Options, Outcome, Recipe, Signal, Training
from ictal.detector.explanation import Explanation, largest_shares, shares_of
from ictal.detector.location import locate
from ictal.detector.training import Sample
from ictal.errors import InputError
from ictal.events import AlarmRule
from ictal.events.operating_points import thresholds_from
from ictal.examples import Examples
from ictal.features import FeatureTable
from ictal.methods._augmentation import copies_of
from ictal.methods._channel_features import FEATURES, PLACE, WINDOW_S, columns_of, rows_of
from ictal.methods._descriptors import BANDS, RATE_HZ, check_fixed, spectra_of, windows_in_runs
from ictal.methods._shared import cue_shares
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.montage.bridges import bridged
from ictal.predictions import RecordingPredictions, View
from ictal.protocols import InnerFolds

_CUES = tuple(dict.fromkeys(each.cue for each in FEATURES if each.cue != PLACE))
_CUE_OF = np.array([(*_CUES, PLACE).index(each.cue) for each in FEATURES])
_USUAL_WINDOWS = 1_000


class NetworkOptions(Options):
    """How evidence is gathered over time, and how much training adds to the recordings."""

    memory_s: float = Field(
        8,
        ge=0,
        le=60,
        title="Memory (s)",
        description="The networks' output is averaged over the windows of this much of the past. "
        "More gives steadier scores and later alarms.",
    )
    small_uv: float = Field(
        35,
        ge=0,
        le=1_000,
        title="Low amplitude (µV RMS)",
        description="Where even the four strongest channels are smaller, the score is lowered. "
        "Nothing else depends on the gain. 0 turns this off.",
    )
    augmentation: float = Field(
        1,
        ge=0,
        le=10,
        title="Augmentation",
        description="Scales the number of altered copies of the training windows, some with "
        "synthetic seizures or artefacts added. 0 trains on the windows as recorded.",
    )

    def averaged_s(self) -> float:
        return self.memory_s


class ChannelBlocks(Encoder):
    """Each channel's features side by side.

    Attributes
    ----------
    usual : Each feature's median outside seizures, which an explanation compares with.
    """

    usual: tuple[Number, ...] = Field(min_length=len(FEATURES), max_length=len(FEATURES))

    @classmethod
    def spare(cls, channels: Sequence[str]) -> int:
        return 2 * len(channels) // 3

    @classmethod
    def pairs(cls, labels: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
        is_bipolar = set(channels) <= set(LONGITUDINAL_BIPOLAR)  # Others are refused later.
        return bridged(labels, channels) if is_bipolar else tuple(channels)

    def columns(self, recipe: Recipe, focus: frozenset[str]) -> tuple[str, ...]:
        return columns_of(recipe.features.channels)

    def rows(self, signal: Signal, recipe: Recipe, *, padded: bool) -> Iterator[FeatureTable]:
        return _rows(recipe)(signal)

    def explain(
        self, windows: NDArray, recipe: Recipe, margin: Callable[[FeatureTable], NDArray]
    ) -> Explanation:
        channels = recipe.features.channels
        blocks = rows_of(spectra_of(windows), channels, small_uv=0)[:, :-1]
        blocks = blocks.reshape(len(windows), len(channels), -1)
        is_kept = np.isnan(blocks) | (len(_CUES) == _CUE_OF)
        usual = np.where(is_kept, blocks, np.clip(self.usual, -1e6, 1e6).astype(np.float32))

        def worth(is_real: NDArray[np.bool_]) -> NDArray[np.float64]:
            mixed = np.where(is_real[:, np.newaxis], blocks, usual).reshape(-1, blocks[0].size)
            rows, times = np.pad(mixed, ((0, 0), (0, 1))), np.zeros(len(mixed))
            margins = margin(FeatureTable(times, times, columns_of(channels), rows))
            return margins.reshape(len(is_real), -1).mean(axis=1)

        def by_cue(is_real: NDArray[np.bool_]) -> NDArray[np.float64]:
            return worth(np.pad(is_real, ((0, 0), (0, 1)))[:, np.newaxis, _CUE_OF])

        # Each channel is tried alone: once several show a seizure, one more adds nothing.
        *alone, none = worth(np.eye(len(channels) + 1, len(channels), dtype=bool)[..., np.newaxis])
        usable = np.isfinite(blocks[..., 0]).sum(axis=0)
        evidence = {c: max(alone[n] - none, 0) ** 2 for n, c in enumerate(channels) if usable[n]}
        explanation = Explanation(
            channels=largest_shares(list(evidence), np.array(list(evidence.values()))),
            features=shares_of(_CUES, by_cue),
        )
        read = _pairs_read(channels, windows)
        location = locate({read[channel]: weight for channel, weight in evidence.items()})
        return cast(Explanation, {**explanation, **(location or {})})


def _pairs_read(channels: Sequence[str], windows: NDArray) -> dict[str, str]:
    """Neighbours that hold the same signal were read from the one pair that spans them."""
    read: dict[str, str] = {}
    for _, numbers in groupby(range(len(channels)), key=lambda n: windows[:, n].tobytes()):
        same = [channels[number] for number in numbers]
        read |= dict.fromkeys(same, f"{same[0].split('-')[0]}-{same[-1].split('-')[1]}")
    return read


def _rows(recipe: Recipe) -> Measure:
    channels, small_uv = recipe.features.channels, cast(NetworkOptions, recipe.options).small_uv

    def measure(signal: Signal) -> Iterator[FeatureTable]:
        for run, batches in windows_in_runs(signal.source(), recipe.features):
            values = np.vstack([rows_of(spectra_of(each), channels, small_uv) for each in batches])
            yield FeatureTable(run.start_s, run.end_s, columns_of(channels), values)

    return Measure(f"as recorded {small_uv}", measure)


class ChannelNetwork(Method):
    name = "channel-network"
    title = "Channel network"
    summary = (
        "The method of the starter model. Small neural networks judge the shape of each channel, "
        "having also seen synthetic seizures and artefacts. It raises few false alarms, takes "
        "reduced montages, and says where a seizure lies."
    )
    defaults = {
        "features": {
            "length_s": WINDOW_S,
            "shift_s": 1,
            "bands": BANDS,
            "rate_hz": RATE_HZ,
            "channels": LONGITUDINAL_BIPOLAR,
        },
        "selection": {"kind": "none"},
        "balance": {"kind": "none"},
        "classifier": {"kind": "network"},
        "search": {"max_training_windows": 8_000},
        "alarm": {"smoothing_s": 0, "min_duration_s": 3},
    }
    options = NetworkOptions
    encoder = ChannelBlocks
    uses_tables = False
    fixed = (
        *("features.length_s", "features.rate_hz", "selection", "balance"),
        *("classifier", "classifier.max_features"),
    )

    def check(self, recipe: Recipe) -> None:
        settings = recipe.features
        check_fixed(self.name, settings)
        if settings.length_s != WINDOW_S:
            raise InputError(
                f"The {self.name} method takes windows of {WINDOW_S} s, "
                f"not {settings.length_s:g} s."
            )
        kinds = recipe.classifier.kind, recipe.selection.kind, recipe.balance.kind
        if kinds not in (("network", "none", "none"), ("network", "none", "class-weights")):
            raise InputError(
                f"The {self.name} method needs the classifier network, no feature selection, and "
                "class weights or no balancing."
            )
        if recipe.classifier.most_columns < (count := len(columns_of(settings.channels))):
            raise InputError(f"The classifier must take all of this method's {count:,} features.")
        if not set(settings.channels) <= set(LONGITUDINAL_BIPOLAR):
            raise InputError(
                f"The {self.name} method takes the longitudinal bipolar pairs, or some of them: "
                f"{', '.join(LONGITUDINAL_BIPOLAR)}."
            )

    def measures(self, recipe: Recipe) -> list[Measure]:
        return [_rows(recipe)]

    def learn(self, training: Training, recipe: Recipe) -> tuple[Encoder, list[str]]:
        def tables(case: Case) -> Iterator[FeatureTable]:
            return _rows(recipe)(training.signals.of(case))

        sample = replace(training, tables=tables).sample(_USUAL_WINDOWS, 1 << 30)
        free = sample.values if sample.ictal.all() else sample.values[~sample.ictal]
        usual = np.nanmedian(free[:, :-1].reshape(-1, len(FEATURES)), axis=0)
        return ChannelBlocks(usual=tuple(usual.tolist())), []

    def augmented(
        self,
        examples: Examples,
        sample: Sample,
        folds: InnerFolds,
        training: Training,
        recipe: Recipe,
    ) -> Examples:
        scale = cast(NetworkOptions, recipe.options).augmentation
        values, ictal, fold = [examples.values], [examples.ictal], [examples.fold]
        for case, table, is_seizure in copies_of(training, sample.counts, scale):
            values.append(table.values)
            ictal.append(np.full(len(table), is_seizure))
            fold.append(folds.of(case, table.end_s))
        return Examples(
            examples.columns,
            np.concatenate(values),
            np.concatenate(ictal),
            np.concatenate(fold),
            channels=len(recipe.features.channels),
        )

    def thresholds(
        self, recordings: Sequence[RecordingPredictions], rule: AlarmRule
    ) -> dict[str, float]:
        return thresholds_from(recordings, rule)

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield cue_shares("What the networks go by", outcome, FEATURES)


METHOD = ChannelNetwork()
