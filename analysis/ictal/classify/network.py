"""A small neural network that judges each channel alike, and then pools the channels.

It has four layers, so its gradient is written out: training and adapting need no deep-learning
library. A row holds one block of features for each channel, all NaN where that is unusable, and
may end with a column that is added to the output as it is.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator

Floats = NDArray[np.float32]
Layers = list[Floats]
"""Each shaped (inputs + 1, outputs), with the biases last. The third takes the pooled channels."""

MOST_DEVIATIONS = 5.0
_WIDTHS = (48, 32, 32)
_BATCH = 128
_FEWEST_STEPS = 60
_WEIGHT_DECAY = 0.05
_DROPOUT = 0.1
_LABEL_SMOOTHING = 0.03  # Marks are loose at a seizure's ends, and outputs stay fit to average.
_WARM_UP = 0.1
_ROWS_AT_ONCE = 256
_ROWS_FOR_A_SPREAD = 4_000


class PoolingNetworks(BaseEstimator):
    """The mean log-odds of several networks that differ in their random start.

    Parameters
    ----------
    channels : How many blocks a row has before its last column. With 0, it is one block.
    """

    def __init__(
        self,
        networks: int = 3,
        epochs: float = 4,
        learning_rate: float = 0.004,
        channels: int = 0,
        seed: int = 0,
    ) -> None:
        self.networks = networks
        self.epochs = epochs
        self.learning_rate = learning_rate
        self.channels = channels
        self.seed = seed

    def fit(
        self, values: NDArray, ictal: NDArray[np.bool_], sample_weight: NDArray | None = None
    ) -> Self:
        blocks, _ = split_rows(values[:: 1 + len(values) // _ROWS_FOR_A_SPREAD], self.channels)
        known = blocks[~np.isnan(blocks[..., 0])].astype(np.float64)
        self.centre_, spread = known.mean(axis=0), known.std(axis=0)
        self.spread_ = np.where(spread > 1e-6 * np.abs(self.centre_) + 1e-30, spread, 1)
        random = np.random.default_rng(self.seed)
        self.members_ = [_random_layers(len(spread), random) for _ in range(self.networks)]
        return self.train(values, smoothed(ictal), sample_weight)

    def train(self, values: NDArray, targets: NDArray, weights: NDArray | None = None) -> Self:
        """Go on from the present weights, toward a chance of a seizure for each row."""
        blocks, usable = self._standardised(values, np.float32)
        random = np.random.default_rng([self.seed, 1])
        steps = max(round(self.epochs * len(values) / _BATCH), _FEWEST_STEPS)
        chances = None if weights is None else weights / weights.sum()
        for layers in self.members_:
            batches = random.choice(len(values), (steps, _BATCH), p=chances)
            _descend(layers, blocks, usable, targets, batches, self.learning_rate, random)
        used = sum(np.linalg.norm(layers[0][:-1], axis=1) for layers in self.members_)
        self.feature_importances_ = np.zeros(values.shape[1])
        self.feature_importances_[: blocks[0].size] = np.tile(used, blocks.shape[1])
        return self

    def decision_function(self, values: NDArray) -> NDArray[np.float64]:
        return self.log_odds(values) + split_rows(values, self.channels)[1]

    def log_odds(self, values: NDArray) -> NDArray[np.float64]:
        """The networks' own output, without the row's last column."""
        outputs = [np.empty(0)]
        for first in range(0, len(values), _ROWS_AT_ONCE):
            # In single precision, a row's output would depend on the rows beside it.
            blocks, usable = self._standardised(values[first : first + _ROWS_AT_ONCE], np.float64)
            own = [_forward(layers, blocks, usable)[-1] for layers in self.members_]
            outputs.append(np.mean(own, axis=0))
        return np.concatenate(outputs)

    def _standardised(self, values: NDArray, dtype: type[np.floating]) -> tuple[NDArray, NDArray]:
        blocks, _ = split_rows(values, self.channels)
        usable = ~np.isnan(blocks[..., 0])
        blocks = np.subtract(blocks, self.centre_, dtype=dtype)
        blocks /= self.spread_.astype(dtype)
        blocks[~usable] = 0
        blocks.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS, out=blocks)
        return blocks, usable.astype(dtype)


def smoothed(ictal: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The targets that stand for the two classes."""
    return np.where(ictal, 1 - _LABEL_SMOOTHING, _LABEL_SMOOTHING)


def split_rows(values: NDArray, channels: int) -> tuple[NDArray, NDArray | float]:
    """The blocks, shaped (windows, channels, features), and what is added to the output."""
    if not channels:
        return values[:, np.newaxis], 0.0
    width = (values.shape[1] - 1) // channels
    return values[:, :-1].reshape(len(values), channels, width), values[:, -1]


def _random_layers(features: int, random: np.random.Generator) -> Layers:
    first, second, third = _WIDTHS
    shapes = (features, first), (first, second), (2 * second, third), (third, 1)
    return [
        (random.uniform(-1, 1, (inputs + 1, outputs)) / np.sqrt(inputs)).astype(np.float32)
        for inputs, outputs in shapes
    ]


def _dense(inputs: Floats, layer: Floats) -> Floats:
    outputs = inputs @ layer[:-1]
    outputs += layer[-1]
    return np.maximum(outputs, 0, out=outputs)


def _forward(
    layers: Sequence[Floats], blocks: Floats, usable: Floats, kept: Floats | float = 1.0
) -> tuple[Floats, ...]:
    """What each layer takes or gives, and last the log-odds. ``kept`` is the dropout's mask."""
    first = _dense(blocks.reshape(-1, blocks.shape[-1]), layers[0])
    second = _dense(first, layers[1]).reshape(*usable.shape, -1)
    second *= usable[..., np.newaxis]
    count, highest = usable.sum(axis=1, keepdims=True).clip(min=1), second.max(axis=1)
    pooled = np.hstack([second.sum(axis=1) / count, highest]) * kept
    third = _dense(pooled, layers[2])
    return first, second, count, highest, pooled, third, third @ layers[3][:-1, 0] + layers[3][-1]


def gradients(
    layers: Sequence[Floats],
    blocks: Floats,
    usable: Floats,
    targets: NDArray,
    kept: Floats | float = 1.0,
) -> Layers:
    """Of the mean cross-entropy, for each layer."""
    first, second, count, highest, pooled, third, output = _forward(layers, blocks, usable, kept)
    at_output = ((expit(output) - targets) / len(targets)).astype(output.dtype)[:, np.newaxis]
    at_third = at_output @ layers[3][:-1].T * (third > 0)
    at_mean, at_highest = np.hsplit(at_third @ layers[2][:-1].T * kept, 2)
    at_second = (second == highest[:, np.newaxis]) * at_highest[:, np.newaxis]
    at_second += (at_mean / count)[:, np.newaxis]
    at_second *= second > 0
    at_second = at_second.reshape(len(first), -1)
    at_first = at_second @ layers[1][:-1].T
    at_first *= first > 0
    taken = blocks.reshape(len(first), -1), first, pooled, third
    return [
        np.vstack([inputs.T @ errors, np.ones(len(errors), errors.dtype) @ errors])
        for inputs, errors in zip(taken, (at_first, at_second, at_third, at_output), strict=True)
    ]


def _descend(
    layers: Layers,
    blocks: Floats,
    usable: Floats,
    targets: NDArray,
    batches: NDArray,
    learning_rate: float,
    random: np.random.Generator,
) -> None:
    """AdamW, at a rate that rises briefly and then falls along a cosine."""
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step, rows in enumerate(batches, start=1):
        done = step / len(batches)
        rate = learning_rate * min(done / _WARM_UP, float(1 + np.cos(np.pi * done)) / 2)
        kept = random.random((len(rows), len(layers[2]) - 1), np.float32) >= _DROPOUT
        scaled = np.divide(kept, 1 - _DROPOUT, dtype=np.float32)
        slopes = gradients(layers, blocks[rows], usable[rows], targets[rows], scaled)
        for layer, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.001 * (slope**2 - square)
            layer *= 1 - rate * _WEIGHT_DECAY
            layer -= rate / (1 - 0.9**step) * mean / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
            # A unit that has gone quiet would decay into subnormal numbers, which are slow.
            mean[np.abs(mean) < 1e-20] = 0
