"""Finding one's way in a table of thousands of columns."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ictal.features import CATALOGUE, describe_column, parse_column
from ictal.figures.features import distribution_figure, gain_figure, trend_figure
from ictal.figures.theme import Figure, extremes
from ictalab.featuresets.models import FeatureSet, Member
from ictalab.featuresets.rows import rows_of
from ictalab.featuresets.sample import Sample

FACETS = ("channel", "band", "feature")


def _facets(column: str) -> dict[str, str]:
    return dict(zip(FACETS, column.split("|", 2), strict=True))


def unit_of(column: str) -> str:
    transformed = ":" in column.split("|")[2]
    return "" if transformed else CATALOGUE[parse_column(column).code].unit


@dataclass(frozen=True)
class Columns:
    """A feature set's columns, by channel, band and feature."""

    feature_set: FeatureSet

    @cached_property
    def _all(self) -> dict[str, dict[str, str]]:
        return {column: _facets(column) for column in self.feature_set.columns}

    def options(self) -> dict[str, dict[str, str]]:
        """For each facet, its values and what to call them."""
        options: dict[str, dict[str, str]] = {facet: {} for facet in FACETS}
        for facets in self._all.values():
            for facet, value in facets.items():
                options[facet][value] = value
        for value in options["feature"]:
            name = CATALOGUE[parse_column(f"||{value}").code].name
            options["feature"][value] = f"{value.replace('|', ' against ')} · {name}"
        return options

    def matching(self, wanted: Mapping[str, str]) -> list[str]:
        return [
            column
            for column, facets in self._all.items()
            if all(wanted.get(facet) in (None, "", facets[facet]) for facet in FACETS)
        ]

    def closest(self, wanted: Mapping[str, str]) -> str:
        """Not every combination exists. The feature counts most, then the band, then the gain."""

        def fit(column: str) -> tuple[float, ...]:
            agrees = (wanted.get(facet) == self._all[column][facet] for facet in reversed(FACETS))
            return (*agrees, self.gains.get(column, 0))

        return max(self._all, key=fit)

    def facets(self, column: str) -> dict[str, str]:
        return self._all[column]

    @cached_property
    def gains(self) -> dict[str, float]:
        if not self.feature_set.sampled_per_class:
            return {}
        return dict(zip(self._all, Sample(self.feature_set).gains().tolist(), strict=True))

    def best(self, count: int) -> list[dict[str, object]]:
        ranked = sorted(self.gains, key=self.gains.__getitem__, reverse=True)[:count]
        return [
            self._all[column] | {"title": describe_column(column), "gain": self.gains[column]}
            for column in ranked
        ]

    def gain_figures(self) -> dict[str, Figure]:
        figures = {}
        for facet in reversed(FACETS if self.gains else ()):
            groups = defaultdict(list)
            for column, gain in self.gains.items():
                value = (
                    parse_column(column).code if facet == "feature" else self._all[column][facet]
                )
                groups[value].append(gain)
            figures[facet] = gain_figure(groups, facet.title())
        return figures


def trend(member: Member, column: str) -> Figure:
    """Only each stretch's peaks and troughs are kept, so a week's rows are never held at once."""
    times: list[np.ndarray] = [np.empty(0)]
    values: list[np.ndarray] = [np.empty(0)]
    shift_s, last_s = member.feature_set.settings.shift_s, None
    for rows in rows_of(member, [column]):
        end_s, found = rows.table.end_s, rows.table.column(column)
        for run in np.split(
            np.arange(len(end_s)), np.flatnonzero(np.diff(end_s) > 1.5 * shift_s) + 1
        ):
            if not len(run):
                continue
            if last_s is not None and end_s[run[0]] - last_s > 1.5 * shift_s:
                times.append(np.array([last_s]))
                values.append(np.array([np.nan]))
            kept = run[extremes(found[run], max(4000 * len(run) // member.n_rows, 2))]
            times.append(end_s[kept])
            values.append(found[kept])
            last_s = end_s[run[-1]]
    return trend_figure(
        np.concatenate(times), np.concatenate(values), member.seizures or (), _axis_title(column)
    )


def distribution(feature_set: FeatureSet, column: str) -> Figure:
    ictal, other = Sample(feature_set).by_class(column)
    return distribution_figure(ictal, other, _axis_title(column))


def _axis_title(column: str) -> str:
    return f"{column.split('|')[2]} ({unit_of(column) or 'no unit'})"
