"""Rows that are computed once for a recording's content, and kept between experiments.

An entry is a ZIP file, whose checksums reveal damage. It is never the only copy of anything:
whatever is missing or unreadable is computed again.
"""

import hashlib
import json
import lzma
import os
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import IO, Protocol

import numpy as np

from ictal.cases import Case
from ictal.errors import InputError
from ictal.features.table import FeatureTable
from ictal.read.byte_sources import blocks

__all__ = ["Cache", "FolderCache"]

FORMAT = 1
DEFAULT_LIMIT_BYTES = 20 * 10**9
UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    KeyError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets")
_INDEX = "index.json"
_ABANDONED_S = 86_400


class Cache(Protocol):
    """Where entries are kept, by a recording's content and a :func:`fingerprint`."""

    def content_of(self, case: Case) -> str:
        """Equal for recordings that give the same samples."""

    def has(self, content: str, fingerprint: str) -> bool: ...

    def reading(self, content: str, fingerprint: str) -> IO[bytes]:
        """Raises ``FileNotFoundError`` if there is no such entry."""

    def writing(self, content: str, fingerprint: str) -> AbstractContextManager[IO[bytes]]:
        """A file that becomes the entry if the block ends without an error."""

    def trim(self) -> None:
        """Come back under the size limit. Called when an experiment has ended."""


@cache
def code_version() -> str:
    """Of all the library's source, so that no change to it can leave stale rows in use."""
    hashed = hashlib.sha256(repr([FORMAT, *map(version, _LIBRARIES)]).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        hashed.update(path.read_bytes())
    return hashed.hexdigest()


def fingerprint(*settings: str) -> str:
    """64 hex digits for everything but the recording that an entry depends on."""
    return hashlib.sha256(json.dumps([code_version(), *settings]).encode()).hexdigest()


def cached(
    cache: Cache, content: str, fingerprint: str, produce: Callable[[], Iterable[FeatureTable]]
) -> Iterator[FeatureTable]:
    """The tables that ``produce`` gives, cut as it cuts them. They are kept as they pass."""
    given = 0
    with suppress(*UNREADABLE), cache.reading(content, fingerprint) as file:
        for table in _read(file, content + fingerprint):
            yield table
            given += 1
        return
    with cache.writing(content, fingerprint) as file, zipfile.ZipFile(file, "w") as archive:
        yield from islice(_written(archive, content + fingerprint, produce()), given, None)


def _written(
    archive: zipfile.ZipFile, key: str, tables: Iterable[FeatureTable]
) -> Iterator[FeatureTable]:
    columns: tuple[str, ...] = ()
    lengths: list[int] = []
    for table in tables:
        times = np.array([table.start_s, table.end_s], "<f8")
        archive.writestr(str(len(lengths)), times.tobytes() + table.values.astype("<f4").tobytes())
        columns = table.columns
        lengths.append(len(table))
        yield table
    index = {"format": FORMAT, "key": key, "columns": columns, "lengths": lengths}
    archive.writestr(_INDEX, json.dumps(index))


def _read(file: IO[bytes], key: str) -> Iterator[FeatureTable]:
    with zipfile.ZipFile(file) as archive:
        index = json.loads(archive.read(_INDEX))
        if (index["format"], index["key"]) != (FORMAT, key):
            raise ValueError("The entry holds something else.")
        columns = tuple(index["columns"])
        for number, length in enumerate(index["lengths"]):
            content = archive.read(str(number))
            start_s, end_s = np.frombuffer(content, "<f8", 2 * length).reshape(2, length).copy()
            values = np.frombuffer(content, "<f4", offset=16 * length)
            yield FeatureTable(start_s, end_s, columns, values.reshape(length, len(columns)))


class FolderCache:
    """A cache in a folder, which any number of processes may share.

    Its entries derive from patients' signals, so only their owner can read them. It may pass its
    limit while an experiment lasts. The entries that were used longest ago then go first.
    """

    def __init__(
        self, folder: str | os.PathLike[str], limit_bytes: int = DEFAULT_LIMIT_BYTES
    ) -> None:
        # A folder of its own, so that nothing else in the given one is ever deleted.
        self.folder, self.limit_bytes = Path(folder).absolute() / "ictal-features", limit_bytes
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            self.folder.chmod(0o700)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            raise InputError(f"{folder} cannot hold the cache: {error.strerror}.") from error

    def content_of(self, case: Case) -> str:
        recording = case.open()
        hashed = hashlib.sha256(repr((recording.signals, recording.timeline)).encode())
        for block in blocks(recording.source):
            hashed.update(block)
        return hashed.hexdigest()

    def has(self, content: str, fingerprint: str) -> bool:
        return self._path(content, fingerprint).exists()

    def reading(self, content: str, fingerprint: str) -> IO[bytes]:
        path = self._path(content, fingerprint)
        os.utime(path)
        return path.open("rb")

    @contextmanager
    def writing(self, content: str, fingerprint: str) -> Iterator[IO[bytes]]:
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        descriptor, unfinished = tempfile.mkstemp(".part", dir=self.folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
            with suppress(FileNotFoundError):  # Someone has emptied the cache meanwhile.
                Path(unfinished).replace(self._path(content, fingerprint))
        finally:
            Path(unfinished).unlink(missing_ok=True)

    def trim(self) -> None:
        room = self.limit_bytes
        for _, size, path in sorted(self._files("*.zip"), reverse=True):
            if (room := room - size) < 0:
                path.unlink(missing_ok=True)
        for used_at, _, path in self._files("*.part"):
            if used_at < time.time() - _ABANDONED_S:
                path.unlink(missing_ok=True)

    def _files(self, pattern: str) -> Iterator[tuple[float, int, Path]]:
        for path in self.folder.glob(pattern):
            with suppress(FileNotFoundError):
                status = path.stat()
                yield status.st_mtime, status.st_size, path

    def _path(self, content: str, fingerprint: str) -> Path:
        return self.folder / f"{content[:32]}-{fingerprint[:32]}.zip"
