"""A run's feature tables in a worker's memory, as each fold reads every recording's again."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from uuid import UUID

from ictal.cases import Case
from ictal.features import FeatureSettings, FeatureTable

Provider = Callable[[Case, FeatureSettings], Iterator[FeatureTable]]
MEMORY_BYTES = 128 << 20


class HeldTables:
    """Holds the first that fit. Folds read in a circle, so dropping the oldest would help none."""

    def __init__(self) -> None:
        self._tables: dict[tuple[str, str], list[FeatureTable]] = {}
        self._columns: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._room = MEMORY_BYTES

    def before(self, provider: Provider) -> Provider:
        """A provider that asks the given one only for what is not held."""

        def tables(case: Case, settings: FeatureSettings) -> Iterator[FeatureTable]:
            key = case.key, settings.fingerprint(case.focus)
            if key in self._tables:
                yield from self._tables[key]
                return
            read, size = [], 0
            for table in provider(case, settings):
                size += table.values.nbytes + table.start_s.nbytes + table.end_s.nbytes
                if size <= self._room:
                    columns = self._columns.setdefault(table.columns, table.columns)
                    read.append(replace(table, columns=columns))
                yield table
            if size <= self._room:
                self._tables[key], self._room = read, self._room - size

        return tables


@lru_cache(maxsize=2)  # The folds of two people's runs take turns.
def held_tables(run_id: UUID) -> HeldTables:
    return HeldTables()
