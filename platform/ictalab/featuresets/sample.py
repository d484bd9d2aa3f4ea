"""A bounded sample with as many ictal rows as others, for gains and distributions."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictal.features import FeatureTable
from ictal.progress import Progress, portion
from ictal.select import information_gain
from ictalab import storage
from ictalab.featuresets.models import FeatureSet, Member
from ictalab.featuresets.rows import rows_of
from ictalab.jobs.erasure import erase_later
from ictalab.studies.models import Recording

MOST_VALUES = 20_000_000
MOST_PER_CLASS = 5000


@dataclass(frozen=True)
class Sample:
    """Stored as a feature table whose first half is the ictal rows."""

    feature_set: FeatureSet

    @property
    def _rows_key(self) -> str:
        return f"{self.feature_set.object_prefix}/sample-1.parquet"

    @property
    def _gains_key(self) -> str:
        return f"{self.feature_set.object_prefix}/gains-1.npy"

    def draw(self, members: Sequence[Member], progress: Progress) -> int:
        """Draw, measure and store it. Returns the rows per class: 0 if a class has none."""
        labelled = [member for member in members if member.seizures is not None]
        n_ictal = sum(member.n_ictal for member in labelled)
        totals = {True: n_ictal, False: sum(member.n_rows for member in labelled) - n_ictal}
        size = min(*totals.values(), MOST_PER_CLASS, MOST_VALUES // self.feature_set.n_columns // 2)
        if not size:
            return 0
        random = np.random.default_rng(0)
        chosen = {
            ictal: random.choice(total, size, replace=False) for ictal, total in totals.items()
        }
        drawn: dict[bool, list[FeatureTable]] = {True: [], False: []}
        for number, member in enumerate(labelled):
            for rows in rows_of(member):
                progress(0.4 * number / len(labelled), "Drawing a sample of both classes")
                for ictal in totals:
                    of_class, wanted = np.flatnonzero(rows.ictal == ictal), chosen[ictal]
                    here = wanted[(wanted >= 0) & (wanted < len(of_class))]
                    drawn[ictal].append(rows.take(of_class[here]).table)
                    wanted -= len(of_class)
        table = FeatureTable.concatenate(drawn[True] + drawn[False])
        gains = information_gain(
            table.values, np.arange(2 * size) < size, progress=portion(progress, 0.4, 1)
        )
        with storage.writing(self._rows_key) as file:
            table.write(file)
        with storage.writing(self._gains_key) as file:
            np.save(file, gains)
        return size

    def gains(self) -> NDArray[np.float64]:
        """Bits, for each of the feature set's columns."""
        gains: NDArray[np.float64] = np.load(io.BytesIO(storage.get(self._gains_key)))
        return gains

    def by_class(self, column: str) -> list[NDArray[np.float32]]:
        """A column's ictal values, and its others."""
        with storage.reading(self._rows_key) as file:
            return np.split(FeatureTable.read(file, [column]).column(column), 2)


def erase_samples_of(recording: Recording) -> None:
    """A sample does not say which rows are whose, so all of it goes."""
    sampled = FeatureSet.objects.filter(
        members__recording=recording,
        members__stored_seizures__isnull=False,
        sampled_per_class__gt=0,
    )
    for feature_set in sampled.select_related("study"):
        erase_later(feature_set.object_prefix)
    sampled.update(sampled_per_class=0)
