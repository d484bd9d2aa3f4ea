"""The features that need statistics of the whole signal, finished from training data alone."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ictal.arrays import Number, Positive
from ictal.errors import InputError
from ictal.features.batch import FLAT_VARIANCE
from ictal.features.catalogue import CATALOGUE
from ictal.features.columns import parse_column, variants_of
from ictal.features.families.filter_bank import (
    BIN_CENTRES_UV,
    SUMMARY,
    SUMMARY_SUMS,
    pseudo_entropy,
)
from ictal.features.rows import LARGEST
from ictal.features.settings import FeatureSettings
from ictal.features.transforms import TRANSFORMS
from ictal.parameters import Parameters

_OUTPUTS = CATALOGUE[SUMMARY].outputs


class _OneSignal(Parameters):
    mean_uv: Number
    deviation_uv: Positive
    shares: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        min_length=len(BIN_CENTRES_UV), max_length=len(BIN_CENTRES_UV)
    )


class SignalStatistics(Parameters):
    """The mean, deviation and distribution of each ``channel|band`` in the training windows.

    Needed when ``FeatureSettings.needs_statistics``; otherwise it changes nothing.
    """

    format: Literal[1] = 1
    signals: dict[str, _OneSignal]

    @classmethod
    def learn(
        cls, columns: Sequence[str], values: NDArray | Iterable[NDArray]
    ) -> "SignalStatistics":
        """Learn from training rows (windows, columns), whole or a few at a time."""
        places = _summaries(columns)
        rows, origin = 0, None
        totals = np.zeros((len(places), len(_OUTPUTS)))
        wanted = np.array([range(first, first + len(_OUTPUTS)) for first in places.values()], int)
        for block in [values] if isinstance(values, np.ndarray) else values:
            if not places or not len(block):
                continue
            summaries = block[:, wanted].astype(np.float64)
            # Means are taken from the first one, so that an offset does not cancel the variance.
            origin = summaries[0, :, 0].copy() if origin is None else origin
            summaries[..., 0] -= origin
            summaries[..., 1] += summaries[..., 0] ** 2
            totals += summaries.sum(axis=0)
            rows += len(block)
        if origin is None:
            if places:
                raise InputError("There is no window to learn the signal's statistics from.")
            return cls(signals={})
        signals = {}
        for name, level, means in zip(places, origin, totals / rows, strict=True):
            variance, counts = means[1] - means[0] ** 2, means[len(SUMMARY_SUMS) :]
            signals[name] = _OneSignal(
                mean_uv=level + means[0],
                deviation_uv=np.sqrt(variance) if variance > FLAT_VARIANCE else 1.0,
                shares=tuple(counts / counts.sum()),
            )
        return cls(signals=signals)

    def finish(
        self, settings: FeatureSettings, columns: Sequence[str], values: NDArray
    ) -> tuple[tuple[str, ...], NDArray[np.float32]]:
        """Replace the summaries in (windows, columns) by the learnt features of the settings.

        Each row depends on its own window and on these statistics alone.
        """
        if not settings.needs_statistics:
            return tuple(columns), values
        names, kept, places = _plan(settings, tuple(columns))
        learnt = [code for code in settings.features if CATALOGUE[code].learnt_from]
        parts = [values[:, kept].T]
        for signal, first in places.items():
            if signal not in self.signals:
                raise InputError(f"No statistics were learnt for {signal}.")
            finished = _finish(values[:, first : first + len(_OUTPUTS)], self.signals[signal])
            plain = np.array([finished[code] for code in learnt])
            variants = np.stack([TRANSFORMS[t](plain) for t in settings.transforms], axis=1)
            parts += list(variants.clip(-LARGEST, LARGEST).astype(np.float32))
        return names, np.ascontiguousarray(np.concatenate(parts).T, dtype=np.float32)


@lru_cache(maxsize=8)
def _plan(
    settings: FeatureSettings, columns: tuple[str, ...]
) -> tuple[tuple[str, ...], NDArray[np.intp], dict[str, int]]:
    """The finished columns' names, the columns that stay as they are, and the summaries."""
    kept = np.flatnonzero([parse_column(name).code in settings.features for name in columns])
    learnt = [CATALOGUE[code] for code in settings.features if CATALOGUE[code].learnt_from]
    codes = [code for feature in learnt for code in variants_of(feature, settings)]
    places = _summaries(columns)
    added = [f"{signal}|{code}" for signal in places for code in codes]
    return (*(columns[number] for number in kept), *added), kept, places


def _summaries(columns: Sequence[str]) -> dict[str, int]:
    """The first summary column of each ``channel|band``."""
    ending = f"|{SUMMARY}:{_OUTPUTS[0]}"
    return {
        name.removesuffix(ending): number
        for number, name in enumerate(columns)
        if name.endswith(ending)
    }


def _finish(summaries: NDArray, signal: _OneSignal) -> dict[str, NDArray[np.float64]]:
    summaries = np.array(summaries, dtype=np.float64, order="C")
    mean, _, deviation, entropy = summaries[:, : len(SUMMARY_SUMS)].T
    counts = summaries[:, len(SUMMARY_SUMS) :]
    n, sigma, shares = counts.sum(axis=1), signal.deviation_uv, np.array(signal.shares)

    def average(by_bin: NDArray) -> NDArray[np.float64]:
        return (counts * by_bin).sum(axis=1) / n

    # The sums about the window's own mean are exact; the bins give only what moving to μ adds.
    shift = mean - signal.mean_uv
    moved = BIN_CENTRES_UV + shift[:, np.newaxis]
    deviation = deviation + average(np.abs(moved) - np.abs(BIN_CENTRES_UV))
    entropy = entropy + average(pseudo_entropy(moved) - pseudo_entropy(BIN_CENTRES_UV))
    return {
        "FB2": shift / sigma,
        "FB4": average(shares),
        "FB6": n * deviation / sigma,
        "FB8": n * average(shares),
        "FB15": (entropy - 2 * shift * np.log10(sigma)) / sigma,
        "FB17": average(pseudo_entropy(shares)),
    }
