"""Zip archives, unpacked as streams and within stated limits."""

import re
import stat
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from itertools import pairwise
from os import PathLike
from pathlib import Path, PurePosixPath

from ictal import limits
from ictal.errors import InputError
from ictal.read import ByteSource
from ictal.read.byte_sources import as_file

__all__ = ["Archive", "is_zip"]

_CHUNK_BYTES = 4 * 1024**2
_DIRECTORY_BYTES_PER_ENTRY = 400
_LONGEST_NAME_BYTES = 255
_LONGEST_PATH_BYTES = 1024
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, struct.error)
_DAMAGED = "The zip archive is damaged or cut short."


def is_zip(name: str, source: ByteSource) -> bool:
    """Whether a file is an archive of other files. A workbook is a zip too, but not one of them."""
    is_document = name.lower().endswith((".xlsx", ".xlsm", ".ods", ".docx"))
    return not is_document and source.read(0, 4) in (b"PK\x03\x04", b"PK\x05\x06")


class Archive:
    """A zip archive whose directory is within the limits. Nothing is unpacked until asked for.

    Attributes
    ----------
    members : The unpacked size of each file, by a relative path that stays inside the archive.
    skipped : Why each other entry is left out, by its name.
    """

    def __init__(self, source: ByteSource) -> None:
        self._zip = _open(source)
        entries = [entry for entry in self._zip.infolist() if not entry.is_dir()]
        _check_limits(entries, source.size)
        self._entries: dict[str, zipfile.ZipInfo] = {}
        self.skipped: dict[str, str] = {}
        for entry in entries:
            name = _name(entry)
            path = PurePosixPath(name).as_posix()
            if name.endswith("/"):
                continue
            if reason := _fault(entry, name):
                self.skipped[name] = reason
            elif path in self._entries:
                raise InputError("The zip archive holds two files of the same name and folder.")
            else:
                self._entries[path] = entry
        self.members = {path: entry.file_size for path, entry in self._entries.items()}

    def chunks(self, path: str) -> Iterator[bytes]:
        """A member's content. It is never longer than stated, and its checksum is verified."""
        entry, size = self._entries[path], 0
        try:
            with self._zip.open(entry) as member:
                while chunk := member.read(_CHUNK_BYTES):
                    size += len(chunk)
                    yield chunk
        except (*_DAMAGE, NotImplementedError):
            raise InputError(_DAMAGED) from None
        if size != entry.file_size:
            raise InputError(_DAMAGED)

    def extract(self, folder: str | PathLike[str]) -> None:
        """Unpack every member into an empty folder."""
        for path in self.members:
            target = Path(folder, path)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("xb") as file:
                    file.writelines(self.chunks(path))
            except (FileExistsError, NotADirectoryError):
                raise InputError("The zip archive uses one name for two things.") from None


class _Directory:
    """Refuses to hand a directory of any size to a reader that would hold all of it."""

    def __init__(self, source: ByteSource) -> None:
        self._source, self.size = source, source.size

    def read(self, offset: int, length: int) -> bytes:
        if min(length, self.size - offset) > limits.MAX_ZIP_ENTRIES * _DIRECTORY_BYTES_PER_ENTRY:
            raise _too_many()
        return self._source.read(offset, length)


def _open(source: ByteSource) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(as_file(_Directory(source)))
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError):
        raise InputError(_DAMAGED) from None


def _too_many() -> InputError:
    return InputError(
        f"The zip archive holds more files than the limit of {limits.MAX_ZIP_ENTRIES:,}."
    )


def _check_limits(entries: list[zipfile.ZipInfo], packed: int) -> None:
    if len(entries) > limits.MAX_ZIP_ENTRIES:
        raise _too_many()
    unpacked = sum(entry.file_size for entry in entries)
    if unpacked > limits.MAX_ZIP_BYTES:
        limit = limits.describe_size(limits.MAX_ZIP_BYTES)
        raise InputError(f"The zip archive unpacks to more than the limit of {limit}.")
    if unpacked > max(limits.ZIP_RATIO_FREE_BYTES, limits.MAX_ZIP_RATIO * packed):
        raise InputError(
            f"The zip archive unpacks to more than the limit of {limits.MAX_ZIP_RATIO} times its "
            "size. Upload its files unpacked."
        )
    if any(entry.flag_bits & _ENCRYPTED for entry in entries):
        raise InputError("The zip archive has a password. Pack it again without one.")
    # Only these two can be unpacked a bounded piece at a time.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise InputError(
            "The zip archive uses a compression other than Deflate. Pack it again with Deflate, "
            "or upload its files unpacked."
        )
    extents = sorted((e.header_offset, e.header_offset + e.compress_size) for e in entries)
    if any(end > start for (_, end), (start, _) in pairwise([(0, 0), *extents, (packed, 0)])):
        raise InputError(_DAMAGED)


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:  # macOS writes UTF-8 without saying so.
        raw = name.encode("cp437", "replace")
        name = raw.decode() if raw.decode(errors="ignore").encode() == raw else name
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _fault(entry: zipfile.ZipInfo, name: str) -> str:
    parts = PurePosixPath(name).parts
    if not parts or ".." in parts or re.match(r"/|[A-Za-z]:", name):
        return "its path leads outside the archive"
    if stat.S_IFMT(entry.external_attr >> 16) == stat.S_IFLNK:
        return "it is a link"
    longest = max(len(part.encode()) for part in parts)
    if longest > _LONGEST_NAME_BYTES or len(name.encode()) > _LONGEST_PATH_BYTES:
        return "its name is too long"
    return "its name holds control characters" if re.search(r"[\0-\x1f]", name) else ""
