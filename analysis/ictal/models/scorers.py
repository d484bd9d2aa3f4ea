"""Fitted classifiers as plain arrays, which score without scikit-learn.

A window's score never depends on which others are scored with it, not even in its last bit. So
there is no matrix product here: its rounding follows the number of rows.
"""

from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy.special import logsumexp

from ictal.arrays import (
    LARGEST,
    Flags,
    IndexMatrix,
    Indices,
    Matrices,
    Matrix,
    Number,
    Positive,
    Vector,
)
from ictal.classify.network import MOST_DEVIATIONS, split_rows
from ictal.compiled import kernel, summing_kernel
from ictal.errors import InputError
from ictal.parameters import Parameters

LEAF = -1
_VALUES_AT_ONCE = 1 << 20
Values = NDArray[np.float64]


class ScorerKind(Parameters):
    """Stands in for a fitted estimator."""

    holds_training_rows: ClassVar[bool] = False

    def fits(self, n_columns: int) -> bool:
        """Whether the arrays fit each other and so many columns. Nothing else is safe until so."""
        raise NotImplementedError

    @property
    def work(self) -> int:
        """About how many operations one window takes."""
        return sum(value.size for _, value in self if isinstance(value, np.ndarray))

    def decision_function(self, values: NDArray[np.floating]) -> Values:
        """The estimator's own scores, higher for a seizure, of (windows, columns)."""
        rows = np.array(values, dtype=np.float64, order="C")
        step = max(_VALUES_AT_ONCE // self._width(), 1)
        with np.errstate(all="ignore"):
            parts = [self._score(rows[first : first + step]) for first in range(0, len(rows), step)]
        scores = np.concatenate([np.empty(0), *parts])
        if np.isnan(scores).any():
            raise InputError("The model's classifier gives no score: its numbers overflow.")
        return scores.clip(-LARGEST, LARGEST)

    def _width(self) -> int:
        """How many values scoring holds for each window, beside its columns."""
        return 1

    def _score(self, values: Values) -> Values:
        raise NotImplementedError


class Linear(ScorerKind):
    kind: Literal["linear"] = "linear"
    weights: Vector
    bias: Number

    def fits(self, n_columns: int) -> bool:
        return len(self.weights) == n_columns

    def _score(self, values: Values) -> Values:
        return _weighed(values, self.weights) + self.bias


class Products(ScorerKind):
    """A polynomial. Each row of ``factors`` lists a term's columns; one past the last means 1."""

    kind: Literal["products"] = "products"
    factors: IndexMatrix
    weights: Vector
    bias: Number

    def fits(self, n_columns: int) -> bool:
        return len(self.factors) == len(self.weights) and _within(self.factors, 0, n_columns + 1)

    def _width(self) -> int:
        return self.factors.size

    def _score(self, values: Values) -> Values:
        terms = np.column_stack([values, np.ones(len(values))])[:, self.factors].prod(axis=2)
        return _weighed(terms, self.weights) + self.bias


class Normals(ScorerKind):
    """The log ratio of two normal densities, the seizures' second.

    ``precisions`` is (2, columns, columns), or (2, 1, columns) for the diagonals alone.
    """

    kind: Literal["normals"] = "normals"
    means: Matrix
    precisions: Matrices
    bias: Number

    def fits(self, n_columns: int) -> bool:
        shapes = (2, 1, n_columns), (2, n_columns, n_columns)
        return self.means.shape == (2, n_columns) and self.precisions.shape in shapes

    def _score(self, values: Values) -> Values:
        surprise = []
        for mean, precision in zip(self.means, self.precisions, strict=True):
            offsets = values - mean
            pulled = offsets * precision if len(precision) == 1 else _dots(offsets, precision)
            surprise.append((pulled * offsets).sum(axis=1))
        return (surprise[0] - surprise[1]) / 2 + self.bias


class _OnRows(ScorerKind):
    """Compares a window with training windows, and so has to keep their features."""

    holds_training_rows = True
    rows: Matrix

    def _width(self) -> int:
        return len(self.rows)


class Kernel(_OnRows):
    """A support vector machine: Gaussian without a degree, and (γ x·y + 1)^degree with one."""

    kind: Literal["kernel"] = "kernel"
    weights: Vector
    bias: Number
    gamma: Positive
    degree: int | None = Field(ge=1, le=10)

    def fits(self, n_columns: int) -> bool:
        return self.rows.shape == (len(self.weights), n_columns)

    def _score(self, values: Values) -> Values:
        if self.degree is None:
            likeness = np.exp(-self.gamma * _squared_distances(values, self.rows))
        else:
            likeness = base = self.gamma * _dots(values, self.rows) + 1
            for _ in range(self.degree - 1):
                likeness = likeness * base
        return _weighed(likeness, self.weights) + self.bias


class Neighbours(_OnRows):
    """The share of seizures among the nearest rows. Rows that tie for last place share it."""

    kind: Literal["neighbours"] = "neighbours"
    ictal: Flags
    count: int = Field(ge=1)

    def fits(self, n_columns: int) -> bool:
        return self.rows.shape == (len(self.ictal), n_columns) and self.count <= len(self.rows)

    def _score(self, values: Values) -> Values:
        distances = _squared_distances(values, self.rows)
        last = np.partition(distances, self.count - 1, axis=1)[:, [self.count - 1]]
        nearer, tied = distances < last, distances == last
        tied_share = (tied & self.ictal).sum(axis=1) / tied.sum(axis=1)
        votes = (nearer & self.ictal).sum(axis=1) + (self.count - nearer.sum(axis=1)) * tied_share
        return votes / self.count


class Bumps(_OnRows):
    """The log ratio of two Parzen densities."""

    kind: Literal["bumps"] = "bumps"
    ictal: Flags
    bandwidth: Positive

    def fits(self, n_columns: int) -> bool:
        has_both = 0 < self.ictal.sum() < len(self.ictal)
        return self.rows.shape == (len(self.ictal), n_columns) and bool(has_both)

    def _score(self, values: Values) -> Values:
        exponents = _squared_distances(values, self.rows) / (-2 * self.bandwidth**2)
        other, ictal = (
            logsumexp(np.ascontiguousarray(exponents[:, members]), axis=1) - np.log(members.sum())
            for members in (~self.ictal, self.ictal)
        )
        return ictal - other


class Trees(ScorerKind):
    """The sum of the leaves that a window reaches: one tree, a forest or boosted trees.

    Attributes
    ----------
    roots : Each tree's first node. Its nodes follow, every child after its parent.
    column : That a node asks about, or ``LEAF``.
    value : A leaf's score, or the most that the column may be to go left.
    missing_left : Where a NaN goes.
    """

    kind: Literal["trees"] = "trees"
    roots: Indices
    column: Indices
    value: Vector
    left: Indices
    right: Indices
    missing_left: Flags
    bias: Number

    def fits(self, n_columns: int) -> bool:
        count, edges = len(self.column), np.append(self.roots, len(self.column))
        if {len(each) for each in (self.value, self.left, self.right, self.missing_left)} != {
            count
        }:
            return False
        if edges[0] != 0 or (np.diff(edges) <= 0).any():
            return False
        inner = np.flatnonzero(self.column != LEAF)
        ends = edges[np.searchsorted(edges, inner, side="right")]
        # A walk that only ever moves forwards inside its tree can neither loop nor stray.
        return _within(self.column, LEAF, n_columns) and all(
            _within(children[inner], inner + 1, ends) for children in (self.left, self.right)
        )

    @property
    def work(self) -> int:
        depths = _depths(self.column, self.left, self.right)
        return 10 * int(depths[self.roots].sum())  # Each step is a jump in memory.

    def _score(self, values: Values) -> Values:
        nodes = self.column, self.value, self.left, self.right, self.missing_left
        return _sum_of_leaves(values, self.roots, *nodes) + self.bias


class Networks(ScorerKind):
    """The mean of networks that pool channels, as :mod:`ictal.classify.network` describes them.

    Each of the four layers is shaped (networks, outputs, inputs + 1), with the biases last.
    """

    kind: Literal["networks"] = "networks"
    channels: int = Field(ge=0)
    centre: Vector
    spread: Vector
    layers: tuple[Matrices, Matrices, Matrices, Matrices]

    def fits(self, n_columns: int) -> bool:
        features, (networks, outputs, inputs) = len(self.centre), self._shapes()
        return (
            n_columns == (self.channels * features + 1 if self.channels else features)
            and len(self.spread) == features
            and bool(self.spread.min() >= 1 / LARGEST)
            and len(set(networks)) == 1
            and [n - 1 for n in inputs] == [features, outputs[0], 2 * outputs[1], outputs[2]]
            and outputs[3] == 1
        )

    @property
    def work(self) -> int:
        return max(self.channels, 1) * sum(layer.size for layer in self.layers)

    def _shapes(self) -> list[tuple[int, ...]]:
        return list(zip(*(layer.shape for layer in self.layers), strict=True))

    def _width(self) -> int:
        return max(self.channels, 1) * max(max(layer.shape[1:]) for layer in self.layers) * 8

    def _score(self, values: Values) -> Values:
        blocks, added = split_rows(values, self.channels)
        usable = ~np.isnan(blocks[..., :1])
        standard = ((blocks - self.centre) / self.spread).clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)
        inputs = np.where(usable, standard, 0).reshape(-1, len(self.centre))
        total = np.zeros(len(values))
        for first, second, third, last in zip(*self.layers, strict=True):
            own = _layer(_layer(inputs, first).clip(min=0), second).clip(min=0)
            own = own.reshape(*blocks.shape[:2], -1) * usable
            mean = sum(own.swapaxes(0, 1)) / usable.sum(axis=1).clip(min=1)
            pooled = np.hstack([mean, own.max(axis=1)])
            total += _layer(_layer(pooled, third).clip(min=0), last)[:, 0]
        return total / len(self.layers[0]) + added


Scorer = Annotated[
    Linear | Products | Normals | Kernel | Neighbours | Bumps | Trees | Networks,
    Field(discriminator="kind"),
]


def _within(numbers: NDArray, first: int | NDArray, stop: int | NDArray) -> bool:
    return bool(((numbers >= first) & (numbers < stop)).all())


def _weighed(values: Values, weights: Values) -> Values:
    return _dots(np.ascontiguousarray(values), weights[np.newaxis])[:, 0]


def _layer(values: Values, weights: Values) -> Values:
    return _dots(values, np.ascontiguousarray(weights[:, :-1])) + weights[:, -1]


@summing_kernel
def _dots(values: NDArray, rows: NDArray) -> NDArray:
    products = np.empty((len(values), len(rows)))
    for j in range(len(rows)):
        for i in range(len(values)):
            x, y, total = values[i], rows[j], 0.0
            for k in range(len(x)):
                total += x[k] * y[k]
            products[i, j] = total
    return products


@summing_kernel
def _squared_distances(values: NDArray, rows: NDArray) -> NDArray:
    distances = np.empty((len(values), len(rows)))
    for j in range(len(rows)):
        for i in range(len(values)):
            x, y, total = values[i], rows[j], 0.0
            for k in range(len(x)):
                total += (x[k] - y[k]) * (x[k] - y[k])
            distances[i, j] = total
    return distances


@kernel
def _sum_of_leaves(
    values: NDArray,
    roots: NDArray,
    column: NDArray,
    value: NDArray,
    left: NDArray,
    right: NDArray,
    missing_left: NDArray,
) -> NDArray:
    totals = np.zeros(len(values))
    for root in roots:
        for i in range(len(values)):
            node = root
            while column[node] != LEAF:
                x = values[i, column[node]]
                goes_left = missing_left[node] if np.isnan(x) else x <= value[node]
                node = left[node] if goes_left else right[node]
            totals[i] += value[node]
    return totals


@kernel
def _depths(column: NDArray, left: NDArray, right: NDArray) -> NDArray:
    """The most nodes on a way down from each node."""
    depths = np.ones(len(column), dtype=np.int64)
    for node in range(len(column) - 1, -1, -1):
        if column[node] != LEAF:
            depths[node] += max(depths[left[node]], depths[right[node]])
    return depths
