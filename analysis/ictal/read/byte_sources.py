"""Bytes that can be fetched by range."""

from os import PathLike
from pathlib import Path
from typing import Protocol

from ictal.errors import InputError

BLOCK_BYTES = 16 * 1024**2
"""The most that one request fetches: few requests to an object store, and little memory."""


class ByteSource(Protocol):
    """A file of known size, wherever it is kept."""

    @property
    def size(self) -> int: ...

    def read(self, offset: int, length: int) -> bytes:
        """``length`` bytes from ``offset``; fewer only at the end of the file."""


class FileBytes:
    """A local file. It is opened for each read, so it needs no closing and threads can share it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.size = self.path.stat().st_size

    def read(self, offset: int, length: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read(max(0, min(length, self.size - offset)))


class MemoryBytes:
    """A file held in memory."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.size = len(content)

    def read(self, offset: int, length: int) -> bytes:
        return self._content[offset : offset + length]


def read_exactly(source: ByteSource, offset: int, length: int) -> bytes:
    content = source.read(offset, length)
    if len(content) != length:
        raise InputError("The file has become shorter since it was opened.")
    return content
