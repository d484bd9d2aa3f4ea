"""What drove an alarm, as shares of its score."""

from collections.abc import Callable, Sequence
from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

_ORDERS = 4
_MOST_NAMED = 6
_SMALLEST_SHARE = 0.03


class Share(TypedDict):
    name: str
    share: float


class Explanation(TypedDict):
    """The largest shares first. It is JSON as it stands.

    Some methods also give the alarm's :class:`Location` and its ``certainty``.
    """

    channels: list[Share]
    features: list[Share]
    side: NotRequired[str]
    region: NotRequired[str]
    location: NotRequired[str]
    certainty: NotRequired[str]


def shares_of(
    names: Sequence[str], worth: Callable[[NDArray[np.bool_]], NDArray[np.float64]]
) -> list[Share]:
    """Shapley values from a few fixed orders and their reverses, as shares of the positive ones.

    Parameters
    ----------
    worth : Takes (trials, names), true for what is as recorded, and scores each trial.
    """
    count, random = len(names), np.random.default_rng(0)
    ranks = np.array([random.permutation(count) for _ in range(_ORDERS)])
    ranks = np.vstack([ranks, count - 1 - ranks])
    present = ranks[:, np.newaxis] < np.arange(count + 1)[:, np.newaxis]
    steps = np.diff(worth(present.reshape(-1, count)).reshape(len(ranks), -1))
    gains = np.take_along_axis(steps, ranks, axis=1).mean(axis=0).clip(min=0)
    return largest_shares(names, gains)


def largest_shares(names: Sequence[str], gains: NDArray[np.float64]) -> list[Share]:
    """The few names that matter, with their shares of all the gains."""
    shares = gains / (gains.sum() or 1)
    return [
        Share(name=names[number], share=round(float(shares[number]), 3))
        for number in np.argsort(-shares, kind="stable")[:_MOST_NAMED]
        if shares[number] >= min(_SMALLEST_SHARE, 1 / len(names))
    ]
