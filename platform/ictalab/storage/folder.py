"""Objects as files in a folder."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from ictalab.storage import signals

UNFINISHED = ".unfinished-"


class FolderStore(FileSystemStorage):
    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: File) -> str:
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor, temporary = tempfile.mkstemp(dir=target.parent, prefix=UNFINISHED)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.writelines(content.chunks(2**20))
                file.flush()
                os.fsync(file.fileno())
            Path(temporary).replace(target)
        finally:
            Path(temporary).unlink(missing_ok=True)
        return name

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        with Path(self.path(name)).open("rb") as file:
            file.seek(offset)
            return file.read(length)

    def keys(self, prefix: str) -> Iterator[str]:
        for path in sorted(Path(self.path(prefix)).rglob("*")):
            if path.is_file() and not path.name.startswith(UNFINISHED):
                yield path.relative_to(self.location).as_posix()

    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]:
        for key in self.keys(prefix):
            with suppress(FileNotFoundError):
                yield key, self.size(key)

    def delete_prefix(self, prefix: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.path(prefix))
        signals.prefix_deleted.send(None, prefix=prefix)

    def check(self) -> None:
        if not os.access(self.location, os.W_OK):
            raise PermissionError(f"{self.location} cannot be written to")
