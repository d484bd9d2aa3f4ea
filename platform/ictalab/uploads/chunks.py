"""A file as numbered objects, so that any web process can take a part and any worker read it."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import IO

from ictal.errors import InputError
from ictalab import storage
from ictalab.uploads.models import Chunk, Upload, UploadedFile


def store_chunk(file: UploadedFile, number: int, content: bytes | IO[bytes], checksum: str) -> None:
    storage.put(file.chunk_key(number), content)
    Chunk.objects.bulk_create(
        [Chunk(file=file, number=number, checksum=checksum)],
        update_conflicts=True,
        unique_fields=["file", "number"],
        update_fields=["checksum"],
    )


def store_stream(file: UploadedFile, pieces: Iterable[bytes]) -> None:
    """Store pieces of any size, which together are as long as the file."""
    waiting, number = bytearray(), 0
    for piece in pieces:
        waiting += piece
        while number < file.n_chunks and len(waiting) >= (length := file.chunk_length(number)):
            content = bytes(waiting[:length])
            store_chunk(file, number, content, hashlib.sha256(content).hexdigest())
            del waiting[:length]
            number += 1


def received_bytes(upload: Upload) -> int:
    chunks = Chunk.objects.filter(file__upload=upload).values_list("file__size", "number")
    whole = upload.chunk_bytes
    return sum(max(0, min(whole, size - number * whole)) for size, number in chunks)


def files_of(upload: Upload, paths: Iterable[str] | None = None) -> dict[str, "ChunkedBytes"]:
    """The files at these paths, or all. An archive that was unpacked gives way to its members."""
    files = upload.files.filter(members=None).prefetch_related("chunks")
    chosen = files if paths is None else files.filter(path__in=list(paths))
    return {file.path: ChunkedBytes(file) for file in chosen}


class ChunkedBytes:
    """An uploaded file as a ``ByteSource``. A chunk that is read whole is checked again."""

    def __init__(self, file: UploadedFile) -> None:
        self.file = file
        self.size = file.size
        self._checksums = {chunk.number: chunk.checksum for chunk in file.chunks.all()}

    def read(self, offset: int, length: int) -> bytes:
        return b"".join(self._pieces(offset, min(offset + length, self.size)))

    def _pieces(self, position: int, end: int) -> Iterator[bytes]:
        while position < end:
            number, within = divmod(position, self.file.upload.chunk_bytes)
            whole = self.file.chunk_length(number)
            length = min(end - position, whole - within)
            piece = storage.store.read_range(self.file.chunk_key(number), within, length)
            if len(piece) != length or (
                length == whole and hashlib.sha256(piece).hexdigest() != self._checksums[number]
            ):
                raise InputError("The file was damaged after it arrived. Upload it again.")
            yield piece
            position += length
