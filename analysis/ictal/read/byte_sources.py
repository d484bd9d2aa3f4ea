"""Bytes that can be fetched by range."""

import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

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

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    def read(self, offset: int, length: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read(max(0, min(length, self.size - offset)))


class TemporaryBytes(FileBytes):
    """A private file, to be written at ``path`` before it is read. It goes with this object."""

    def __init__(self, suffix: str) -> None:
        folder = tempfile.mkdtemp(prefix="ictal-")
        super().__init__(Path(folder, f"recording{suffix}"))
        weakref.finalize(self, _remove, folder, os.getpid())


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # A forked worker must leave it to its parent.
        shutil.rmtree(folder, ignore_errors=True)


class MemoryBytes:
    """A file held in memory."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.size = len(content)

    def read(self, offset: int, length: int) -> bytes:
        return self._content[offset : offset + length]


class WithHeader:
    """A file with other bytes in place of its first ones."""

    def __init__(self, original: ByteSource, header: bytes) -> None:
        self.original, self._header, self.size = original, header, original.size

    def read(self, offset: int, length: int) -> bytes:
        head = self._header[offset : offset + length]
        rest = length - len(head)
        return head + self.original.read(offset + len(head), rest) if rest else head


def read_exactly(source: ByteSource, offset: int, length: int) -> bytes:
    content = source.read(offset, length)
    if len(content) != length:
        raise InputError("The file has become shorter since it was opened.")
    return content


def blocks(source: ByteSource) -> Iterator[bytes]:
    """A whole file, a bounded piece at a time."""
    for offset in range(0, source.size, BLOCK_BYTES):
        yield read_exactly(source, offset, min(BLOCK_BYTES, source.size - offset))


def as_file(source: ByteSource) -> io.BufferedReader:
    """A source as a seekable binary file, for libraries that want one."""
    return io.BufferedReader(_Cursor(source), buffer_size=1024**2)


class _Cursor(io.RawIOBase):
    def __init__(self, source: ByteSource) -> None:
        self._source, self._position = source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._source.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        length = min(len(buffer), self._source.size - self._position)
        content = self._source.read(self._position, length) if length > 0 else b""
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)
