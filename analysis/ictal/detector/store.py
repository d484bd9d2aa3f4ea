"""Tables that are computed once and read by every fold, in bounded memory."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, Self

import numpy as np
from numpy.typing import NDArray

from ictal.features import FeatureTable

MEMORY_BYTES = 64 << 20
BLOCK_VALUES = 1 << 22


@dataclass(frozen=True)
class _Spilled:
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    columns: tuple[str, ...]
    offset: int


class TableStore(ExitStack):
    """Keeps tables in memory up to a budget, and the rest in a nameless temporary file."""

    def __init__(self) -> None:
        super().__init__()
        self._blocks: dict[str, list[FeatureTable | _Spilled]] = {}
        self._columns: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._room = MEMORY_BYTES
        self._file: IO[bytes] | None = None

    def __enter__(self) -> Self:
        self.callback(self._blocks.clear)
        return self

    def keep(self, key: str, produce: Callable[[], Iterable[FeatureTable]]) -> None:
        """Store the rows that ``produce`` gives, unless the key has them already."""
        if key not in self._blocks:
            self._blocks[key] = [self._put(block) for block in in_blocks(produce())]

    def through(
        self, key: str, produce: Callable[[], Iterable[FeatureTable]]
    ) -> Iterator[FeatureTable]:
        """The key's rows. The first time, they are stored as they pass, so progress can be told."""
        if key in self._blocks:
            yield from self.read(key)
            return
        blocks = []
        for table in produce():
            blocks.append(self._put(table))
            yield table
        self._blocks[key] = blocks

    def read(self, key: str) -> Iterator[FeatureTable]:
        """The stored rows in order, a block at a time."""
        for block in self._blocks[key]:
            yield block if isinstance(block, FeatureTable) else self._load(block)

    def _put(self, block: FeatureTable) -> FeatureTable | _Spilled:
        # Thousands of recordings would each hold their own copy of thousands of names.
        block = replace(block, columns=self._columns.setdefault(block.columns, block.columns))
        if block.values.nbytes <= self._room:
            self._room -= block.values.nbytes
            return block
        if self._file is None:
            self._file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        offset = self._file.seek(0, 2)
        self._file.write(np.ascontiguousarray(block.values, dtype=np.float32).data)
        self._file.flush()
        return _Spilled(block.start_s, block.end_s, block.columns, offset)

    def _load(self, block: _Spilled) -> FeatureTable:
        assert self._file
        shape = len(block.end_s), len(block.columns)
        # Forked processes share the file's position, so none may rely on it.
        content = os.pread(self._file.fileno(), 4 * shape[0] * shape[1], block.offset)
        values = np.frombuffer(content, dtype=np.float32)
        return FeatureTable(block.start_s, block.end_s, block.columns, values.reshape(shape))


def in_blocks(tables: Iterable[FeatureTable]) -> Iterator[FeatureTable]:
    """Copy rows into blocks of one size, however they came. No block is empty."""
    pending: list[FeatureTable] = []
    filled = 0
    for table in tables:
        capacity, first = max(BLOCK_VALUES // len(table.columns), 1), 0
        while first < len(table):
            pending.append(rows_of(table, slice(first, first + capacity - filled)))
            first, filled = first + len(pending[-1]), filled + len(pending[-1])
            if filled == capacity:
                yield FeatureTable.concatenate(pending)
                pending, filled = [], 0
    if pending:
        yield FeatureTable.concatenate(pending)


def rows_of(table: FeatureTable, which: slice | NDArray) -> FeatureTable:
    return FeatureTable(
        table.start_s[which], table.end_s[which], table.columns, table.values[which]
    )
