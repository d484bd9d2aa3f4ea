"""Object storage: a folder or an S3 bucket, behind one interface.

An object appears whole or not at all. Keys are made of ids, never of anything a user typed.
Reading a missing object raises ``FileNotFoundError``.
"""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Protocol, cast

from django.core.files import File
from django.core.files.storage import default_storage

from ictal.read.byte_sources import as_file
from ictalab.storage import signals

CHUNK_BYTES = 8 * 2**20


class Store(Protocol):
    """Django's storage interface, and what long recordings need beyond it."""

    def save(self, name: str, content: File) -> str: ...
    def exists(self, name: str) -> bool: ...
    def size(self, name: str) -> int: ...
    def read_range(self, name: str, offset: int, length: int) -> bytes: ...
    def keys(self, prefix: str) -> Iterator[str]: ...
    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]: ...
    def delete_prefix(self, prefix: str) -> None: ...
    def check(self) -> None: ...


store = cast(Store, default_storage)
_SMALL_BYTES = 2**20


def put(key: str, content: bytes | IO[bytes]) -> None:
    """Store bytes or a whole seekable file, replacing what the key held."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    store.save(key, File(file))
    signals.stored.send(None, key=key, size=size)


@contextmanager
def writing(key: str) -> Iterator[IO[bytes]]:
    """A temporary file that becomes the object if the block ends without an error."""
    with tempfile.TemporaryFile() as file:
        yield file
        put(key, file)


@dataclass(frozen=True)
class StoredObject:
    """An object read by ranges; a ``ByteSource`` for :func:`ictal.read.open_recording`."""

    key: str
    size: int

    @classmethod
    def at(cls, key: str) -> "StoredObject":
        return cls(key, store.size(key))

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.size - offset)
        return store.read_range(self.key, offset, length) if length > 0 else b""

    def chunks(self) -> Iterator[bytes]:
        for offset in range(0, self.size, CHUNK_BYTES):
            yield self.read(offset, CHUNK_BYTES)


def get(key: str) -> bytes:
    """A whole object. For small ones only."""
    return b"".join(StoredObject.at(key).chunks())


def reading_small(key: str) -> IO[bytes]:
    """As :func:`reading`, but with one request for up to a mebibyte. The object is not empty."""
    start = store.read_range(key, 0, _SMALL_BYTES + 1)
    return io.BytesIO(start) if len(start) <= _SMALL_BYTES else reading(key)


def reading(key: str) -> IO[bytes]:
    """A seekable file over an object that fetches only what is read, for Parquet and zip."""
    return as_file(StoredObject.at(key))
