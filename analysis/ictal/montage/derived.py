"""Channels computed from a recording's signals as they are read."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.montage.wiring import Recipe, Terms, Wiring
from ictal.read import Recording
from ictal.sources import ChannelSource


def derive(recording: Recording, channels: Sequence[str], spare: int = 0) -> ChannelSource:
    """Channels in µV, whatever montage the recording was made in.

    Parameters
    ----------
    channels : Electrodes (``FP1``), pairs (``FP1-F7``), electrodes against the average
        (``FP1-AVG``) or the labels of other signals. The result carries these names.
        If their signals differ in rate, the slower ones are resampled to the fastest.
    spare : So many channels may be missing. They come flat, for a reader that skips flat ones.

    Raises
    ------
    InputError
        Naming the electrodes that are missing. Beyond ``spare``, none is filled with zeros.
    """
    recipes, average, needed = _plan(recording.labels, channels, spare)
    usable = [position for position, signal in enumerate(recording.signals) if not signal.problem]
    by_rate: dict[float, list[int]] = {}
    for member in needed:
        by_rate.setdefault(recording.signals[usable[member]].rate_hz, []).append(member)
    groups = [
        (members, _at_rate(recording.channels([usable[m] for m in members]), max(by_rate)))
        for _, members in sorted(by_rate.items(), reverse=True)
    ]
    return _Derived(tuple(channels), recipes, average, groups)


def deriving(
    labels: Sequence[str], channels: Sequence[str], spare: int = 0
) -> Callable[[NDArray[np.float64]], NDArray[np.float64]]:
    """What :func:`derive` does, for arrays shaped (signals, samples) that share a rate."""
    recipes, average, _ = _plan(labels, channels, spare)
    return lambda samples: _combine(recipes, average, dict(enumerate(samples)), samples.shape[1])


def derived_rate(
    labels: Sequence[str], rates_hz: Sequence[float], channels: Sequence[str], spare: int = 0
) -> float:
    """The rate that :func:`derive` gives, from the usable signals' labels and rates alone."""
    _, _, needed = _plan(labels, channels, spare)
    return max(rates_hz[position] for position in needed)


def _plan(
    labels: Sequence[str], channels: Sequence[str], spare: int
) -> tuple[list[Recipe], Terms, list[int]]:
    """Each channel's recipe, the average if any uses it, and the signals that they all need."""
    if not channels:
        raise InputError("No channel is chosen, or the recording holds no EEG signal.")
    wiring = Wiring(labels, channels)
    found = {channel: wiring.recipe(channel) for channel in channels}
    lacking = [name for name in found if found[name] is None]
    if len(lacking) > spare:
        allowance = f" At most {spare} of the {len(found)} channels may be missing." * bool(spare)
        raise InputError(_explain(wiring, lacking) + allowance)
    recipes = [found[channel] or Recipe({}) for channel in channels]
    average = (wiring.average() or {}) if any(recipe.averaged for recipe in recipes) else {}
    needed = {*average, *(term for recipe in recipes for term in recipe.terms)}
    return recipes, average, sorted(needed)


def _at_rate(source: ChannelSource, rate_hz: float) -> ChannelSource:
    if source.rate_hz == rate_hz:
        return source
    from ictal.filters import resample  # Slow to import, and seldom needed.

    return resample(source, rate_hz)


def _explain(wiring: Wiring, lacking: list[str]) -> str:
    absent = list(dict.fromkeys(name for channel in lacking for name in wiring.absent(channel)))
    if absent:
        needing = [channel for channel in lacking if wiring.absent(channel)]
        purpose = "" if needing == absent else f", needed for {', '.join(needing)}"
        noun = "electrodes" if len(absent) > 1 else "electrode"
        explanation = f"The recording lacks the {noun} {', '.join(absent)}{purpose}."
        if any(map(wiring.namesakes, lacking)):
            explanation += " It is intracranial: its contacts are only named like scalp electrodes."
        return explanation
    return (
        f"The recording cannot give {', '.join(lacking)}: no common reference or chain of pairs "
        "joins the electrodes."
    )


class _Derived:
    def __init__(
        self,
        names: tuple[str, ...],
        recipes: list[Recipe],
        average: Terms,
        groups: list[tuple[list[int], ChannelSource]],
    ) -> None:
        self.names = names
        self._recipes, self._average, self._groups = recipes, average, groups
        members, fastest = groups[0]
        self.rate_hz, self.segments = fastest.rate_hz, fastest.segments
        self._as_stored = len(groups) == 1 and recipes == [Recipe({m: 1.0}) for m in members]

    def read(self, segment: int, start: int, stop: int) -> NDArray[np.float64]:
        if self._as_stored:
            return self._groups[0][1].read(segment, start, stop)
        start, stop, _ = slice(start, stop).indices(self.segments[segment].n_samples)
        length = max(0, stop - start)
        signals: dict[int, NDArray[np.float64]] = {}
        for members, source in self._groups:
            signals.update(zip(members, source.read(segment, start, stop), strict=True))
        return _combine(self._recipes, self._average, signals, length)


def _combine(
    recipes: list[Recipe], averaged: Terms, signals: dict[int, NDArray[np.float64]], length: int
) -> NDArray[np.float64]:
    average = np.zeros(length if averaged else 0)
    _add(averaged, signals, average)
    samples = np.zeros((len(recipes), length))
    for row, recipe in zip(samples, recipes, strict=True):
        _add(recipe.terms, signals, row)
        if recipe.averaged:
            row -= average
    return samples


def _add(terms: Terms, signals: dict[int, NDArray[np.float64]], total: NDArray[np.float64]) -> None:
    # Not a matrix product, whose rounding would depend on how much is read at once.
    for position, weight in terms.items():
        total += signals[position] if weight == 1 else weight * signals[position]
