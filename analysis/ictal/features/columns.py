"""A table's columns: their names, their order, and which result fills each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.features.catalogue import CATALOGUE
from ictal.features.definition import Computation, Feature
from ictal.features.settings import FeatureSettings
from ictal.features.transforms import LINEAR
from ictal.montage import channel_name, electrodes_of

POOLED = "pooled"
MAX_COLUMNS = 100_000


class Column(NamedTuple):
    """``code`` is a key of the catalogue. ``reference`` is ``previous``, ``zero``,
    ``other:<channel>``, or None for a univariate feature."""

    channel: str
    band: str
    code: str
    reference: str | None


def parse_column(name: str) -> Column:
    """Split ``channel|band|code`` or ``channel|band|code|reference``.

    A transform or an output's name after the code, as in ``FB3:log``, is left out.
    """
    parts = name.split("|")
    if len(parts) not in (3, 4):
        raise InputError(f"{name!r} is not a feature column, which reads channel|band|code.")
    return Column(parts[0], parts[1], parts[2].partition(":")[0], parts[3] if parts[3:] else None)


def describe_column(name: str) -> str:
    """A column in words, such as "Variance (log), FP1-F7, B08".

    A code from outside the catalogue stands for itself.
    """
    channel, band, code, reference = parse_column(name)
    variant = name.split("|")[2].partition(":")[2]
    title = (CATALOGUE[code].name if code in CATALOGUE else code) + (
        f" ({variant})" if variant else ""
    )
    against = f", against {reference.removeprefix('other:')}" if reference else ""
    return f"{title}, {channel}, {band}{against}"


def column_names(settings: FeatureSettings, focus: frozenset[str] = frozenset()) -> tuple[str, ...]:
    """The columns that extraction gives, by channel, then band, feature and reference.

    ``settings.channels`` must name the channels. Pooled features come last.
    """
    return layout_of(settings, focus).names


def channels_in_focus(channels: Iterable[str], focus: Iterable[str]) -> tuple[str, ...]:
    """The channels that the focus names, either whole or by one of their electrodes."""
    among = tuple(channels)
    marked = {channel_name(name, among).upper() for name in focus}
    return tuple(
        channel
        for channel in among
        if marked
        & set(map(str.upper, (channel_name(channel, among), *electrodes_of(channel, among))))
    )


def variants_of(feature: Feature, settings: FeatureSettings) -> list[str]:
    """A feature's code as each of its adjacent columns carries it."""
    if feature.outputs:
        return [f"{feature.code}:{output}" for output in feature.outputs]
    return [feature.code + ("" if t == LINEAR else f":{t}") for t in settings.transforms]


class _Comparison(NamedTuple):
    """``swapped`` marks a crossing seen from outside the focus."""

    kind: str
    row: int
    tail: str = ""
    swapped: bool = False


class Slot(NamedTuple):
    """Results that are computed together and copied into the table in one step.

    The comparison is ``alone``, ``previous``, ``zero``, ``other`` or ``pooled``.
    """

    computation: Computation
    comparison: str
    transformed: bool


class Layout:
    """Where each result goes.

    Attributes
    ----------
    crossings : (in focus, out of focus) channel numbers, for the reference ``other``.
    slots : By band, each slot's parts, their rows, and the columns that they fill; a transformed
        one fills a column for each transform. A row is a channel, a crossing or a pooled band.
    """

    def __init__(self, settings: FeatureSettings, focus: frozenset[str]) -> None:
        if not settings.channels:
            raise InputError("Choose at least one channel.")
        self._settings = settings
        self._labels = [channel.replace("|", "/") for channel in settings.channels]
        self.crossings = _cross(settings.channels, focus) if settings.compares_with("other") else []
        self._places: dict[tuple[str, Slot], list[tuple[int, int, int]]] = defaultdict(list)
        self._names: list[str] = []
        features = settings.tabled_features
        for channel, label in enumerate(self._labels):
            comparisons, alone = list(self._comparisons(channel)), [_Comparison("alone", channel)]
            for band in settings.bands:
                for feature in (feature for feature in features if not feature.pooled):
                    for comparison in comparisons if feature.bivariate else alone:
                        self._add(feature, band, comparison, f"{label}|{band}")
        for band in dict.fromkeys(b for f in features for b in f.computation.pooled_bands):
            for feature in (f for f in features if band in f.computation.pooled_bands):
                row = feature.computation.pooled_bands.index(band)
                self._add(feature, POOLED, _Comparison(POOLED, row), f"{POOLED}|{band}")
        self.names = tuple(self._names)
        self.slots: dict[str, dict[Slot, NDArray[np.int64]]] = {}
        for (band, slot), places in self._places.items():
            self.slots.setdefault(band, {})[slot] = np.array(places).T.copy()

    def _comparisons(self, channel: int) -> Iterator[_Comparison]:
        for reference in self._settings.references:
            if reference != "other":
                yield _Comparison(reference, channel, f"|{reference}")
                continue
            for row, (inside, outside) in enumerate(self.crossings):
                if channel == inside:
                    yield _Comparison("other", row, f"|other:{self._labels[outside]}")
                elif channel == outside:
                    yield _Comparison("other", row, f"|other:{self._labels[inside]}", swapped=True)

    def _add(self, feature: Feature, band: str, comparison: _Comparison, head: str) -> None:
        part = feature.part
        if comparison.swapped and feature.swapped_part is not None:
            part = feature.swapped_part
        slot = Slot(feature.computation, comparison.kind, transformed=not feature.outputs)
        for output in range(max(len(feature.outputs), 1)):
            place = (part + output, comparison.row, len(self._names) + output)
            self._places[band, slot].append(place)
        codes = variants_of(feature, self._settings)
        self._names += [f"{head}|{code}{comparison.tail}" for code in codes]
        if len(self._names) > MAX_COLUMNS:
            raise InputError(
                f"The table would have more than {MAX_COLUMNS:,} columns, which is the limit. "
                "Choose fewer channels, bands, features or references."
            )


def layout_of(settings: FeatureSettings, focus: Iterable[str]) -> Layout:
    """The layout, worked out once for all the recordings that share it."""
    return _cached_layout(settings, frozenset(focus))


_cached_layout = lru_cache(maxsize=16)(Layout)


def _cross(channels: tuple[str, ...], focus: frozenset[str]) -> list[tuple[int, int]]:
    focal = channels_in_focus(channels, focus)
    inside = [number for number, channel in enumerate(channels) if channel in focal]
    outside = [number for number in range(len(channels)) if number not in inside]
    if not inside or not outside:
        raise InputError(
            "The reference 'other' compares channels in the seizure focus with channels outside "
            f"it, but {'every' if inside else 'no'} chosen channel is in the focus."
        )
    return [(first, second) for first in inside for second in outside]
