"""A feature set's rows: the cached features, with the classes that its labels give them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictal.features import FeatureTable
from ictal.windows import phase_of
from ictalab.featuresets.cache import parts_touching, read_part
from ictalab.featuresets.models import Member

UNLABELLED = "unlabelled"


@dataclass(frozen=True)
class Rows:
    table: FeatureTable
    phase: NDArray[np.str_]

    @property
    def ictal(self) -> NDArray[np.bool_]:
        return self.phase == "ictal"

    @property
    def classes(self) -> NDArray[np.str_]:
        return np.where(self.ictal | (self.phase == UNLABELLED), self.phase, "non-ictal")

    def take(self, which: NDArray | slice) -> "Rows":
        table = self.table
        times = table.start_s[which], table.end_s[which]
        return Rows(FeatureTable(*times, table.columns, table.values[which]), self.phase[which])


def rows_of(member: Member, columns: Sequence[str] | None = None) -> Iterator[Rows]:
    """A recording's rows in order, a stretch at a time."""
    if member.extraction is None:
        return
    recipe, seizures = member.feature_set.recipe, member.seizures
    for part in parts_touching(member.extraction, recipe.spans(seizures)):
        table = read_part(part, columns)
        if seizures is None:
            rows = Rows(table, np.full(len(table), UNLABELLED))
        else:
            rows = Rows(table, phase_of(table.start_s, table.end_s, seizures, recipe.preictal_s))
        yield rows if recipe.takes_every_window else rows.take(np.isin(rows.phase, recipe.phases))


def window_of_rows(member: Member, columns: Sequence[str], first: int, count: int) -> list[Rows]:
    """Rows ``first`` to ``first + count``, reading no further than that."""
    found = []
    for rows in rows_of(member, columns):
        found.append(rows.take(slice(max(first, 0), first + count)))
        first -= len(rows.table)
        if first + count <= 0:
            break
    return found
