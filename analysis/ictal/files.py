"""Writing a file so that it appears whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ictal.errors import InputError


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A place to write to that becomes ``path`` on success. A bad path fails before the work."""
    if path.is_dir():
        raise InputError(f"{path} is a folder.")
    unfinished = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        unfinished.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    try:
        yield unfinished
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
