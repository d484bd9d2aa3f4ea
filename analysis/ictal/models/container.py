"""The model file's wrapping: a ZIP of one JSON document and bare arrays, with a checksum.

The checksum is the archive's comment, and covers every byte before it. Whoever can write a file
can also write its checksum, so nothing here or later trusts the contents.
"""

import hashlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictal.errors import InputError
from ictal.limits import MAX_MODEL_BYTES, MAX_MODEL_JSON_BYTES, describe_size

VERSION = 2  # Added networks, operating points and credits. Files of format 1 need no change.
_FORMAT = "ictal-model"
_DOCUMENT = "model.json"
_SEAL, _DIGITS = b"ictal-model sha256:", 64
_DTYPES = ("<f8", "<i4", "|b1")
_MOST_ARRAYS = 1_000
_MOST_DIMENSIONS = 3
_ZIP_START, _ZIP_ENTRY = b"PK\x03\x04", b"PK\x01\x02"
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_MOST_EXPANSION = 100
_FREE_EXPANSION_BYTES = 32 * 1024**2
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)


class InvalidModelError(InputError):
    """The file is whole, but what it says cannot be so."""

    def __init__(self, reason: str) -> None:
        # The reason may quote the file, and so be of any length and hold anything.
        line = "".join(c if c.isprintable() else " " for c in reason[:200]).rstrip(". ")
        super().__init__(f"The model file is not valid: {line}.")


def checksum_of(content: bytes) -> str:
    """The checksum that a file states."""
    return content[-_DIGITS:].decode("ascii", "replace")


def pack(document: Mapping[str, Any]) -> bytes:
    """Write JSON values and arrays. The same document gives the same bytes."""
    members: dict[str, bytes] = {}

    def set_aside(array: NDArray) -> dict[str, Any]:
        name, dtype = f"arrays/{len(members)}", array.dtype.newbyteorder("<")
        members[name] = array.astype(dtype).tobytes()
        return {"$array": name, "dtype": dtype.str, "shape": array.shape}

    whole = {"format": _FORMAT, "version": VERSION, **document}
    text = json.dumps(whole, default=set_aside, allow_nan=False, indent=1).encode()
    if (size := len(text) + sum(map(len, members.values()))) > MAX_MODEL_BYTES:
        raise InputError(
            f"The model would take {describe_size(size)}; a model file holds at most "
            f"{describe_size(MAX_MODEL_BYTES)}. Use fewer trees, features or training windows."
        )
    content = _zipped({_DOCUMENT: text, **members}, zipfile.ZIP_DEFLATED)
    if size > _room(content):
        content = _zipped({_DOCUMENT: text, **members}, zipfile.ZIP_STORED)
    return content


def unpack(content: bytes) -> dict[str, Any]:
    """The document that :func:`pack` was given, in this or any earlier release."""
    _check_seal(content)
    try:
        # Listing a million entries would itself take a gigabyte.
        if content.count(_ZIP_ENTRY) > 2 * _MOST_ARRAYS:
            raise InvalidModelError("it has too many parts")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read(archive, _room(content))
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InvalidModelError("its parts cannot be read") from error


def _zipped(members: Mapping[str, bytes], compression: int) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression, compresslevel=1)
        archive.comment = _SEAL + bytes(_DIGITS)
    body = buffer.getvalue()[:-_DIGITS]
    return body + hashlib.sha256(body).hexdigest().encode()


def _room(content: bytes) -> int:
    """How much a file may unpack to."""
    return min(max(_MOST_EXPANSION * len(content), _FREE_EXPANSION_BYTES), MAX_MODEL_BYTES)


def _check_seal(content: bytes) -> None:
    if len(content) > MAX_MODEL_BYTES:
        raise InputError(f"A model file takes at most {describe_size(MAX_MODEL_BYTES)}.")
    if content.startswith(_PICKLE_STARTS):
        raise InputError(
            "This is a pickle, not a model file. Pickles can run code, so they are never opened."
        )
    is_sealed = content[:-_DIGITS].endswith(_SEAL)
    if not is_sealed and not (
        content.startswith(_ZIP_START) and _DOCUMENT.encode() in content[:64]
    ):
        raise InputError("This is not an Ictalab model file.")
    if hashlib.sha256(memoryview(content)[:-_DIGITS]).hexdigest() != checksum_of(content):
        raise InputError(
            "The model file is damaged, cut short or was changed: its checksum does not match."
        )


def _read(archive: zipfile.ZipFile, room: int) -> dict[str, Any]:
    unread = {entry.filename: entry for entry in archive.infolist()}
    if len(unread) < len(archive.infolist()):
        raise InvalidModelError("two of its parts have one name")
    if sum(entry.file_size for entry in unread.values()) > room:
        raise InvalidModelError(f"it would unpack to more than {describe_size(room)}")
    if unread[_DOCUMENT].file_size > MAX_MODEL_JSON_BYTES:
        raise InvalidModelError(f"its description exceeds {describe_size(MAX_MODEL_JSON_BYTES)}")

    def take(name: str) -> bytes:
        """Each part is read once, and never further than the size that was added up."""
        entry = unread.pop(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidModelError("it is packed in an unknown way")
        with archive.open(entry) as member:
            return member.read(entry.file_size)

    def restore(found: dict[str, Any]) -> Any:
        if "$array" not in found:
            return found
        return _array(take(found["$array"]), found["dtype"], found["shape"])

    text = take(_DOCUMENT)
    _check_version(json.loads(text))
    document = json.loads(text, object_hook=restore)
    if unread:
        raise InvalidModelError("it holds parts that the model does not use")
    return {key: value for key, value in document.items() if key not in ("format", "version")}


def _check_version(document: Any) -> None:
    version = document["version"]
    if document["format"] != _FORMAT or type(version) is not int or not 0 < version < 1000:
        raise InvalidModelError("its format is unknown")
    if version > VERSION:
        raise InputError(f"This model file has format {version}: it needs a newer Ictalab.")


def _array(data: bytes, dtype: str, shape: list[int]) -> NDArray:
    if dtype not in _DTYPES:
        raise InvalidModelError("an array holds something other than plain numbers")
    is_shape = len(shape) <= _MOST_DIMENSIONS and all(type(n) is int and n > 0 for n in shape)
    if not is_shape or math.prod(shape) * np.dtype(dtype).itemsize != len(data):
        raise InvalidModelError("an array's shape does not fit its size")
    if dtype == "|b1":
        return np.frombuffer(data, np.uint8).reshape(shape) != 0
    return np.frombuffer(data, dtype).reshape(shape).astype(dtype[1:], copy=False)
