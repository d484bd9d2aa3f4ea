"""Other libraries' readers get a folder of their own, and none of their messages is passed on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EINVAL, ENOENT
from pathlib import Path
from typing import TYPE_CHECKING

from ictal.errors import InputError
from ictal.progress import Progress
from ictal.read import ByteSource, FileBytes
from ictal.read.byte_sources import blocks

if TYPE_CHECKING:
    from mne.io import BaseRaw


class _Interrupted(BaseException):
    """Carries what the caller's progress raised past the net for a reader's failures."""


def stage(source: ByteSource, path: Path) -> Path:
    if isinstance(source, FileBytes):
        path.symlink_to(source.path)
    else:
        with path.open("wb") as file:
            file.writelines(blocks(source))
    return path


def open_staged(path: Path) -> "BaseRaw":
    """Open a file with MNE, which may read nothing outside that file's folder."""
    from mne.io import read_raw  # Slow to import.

    raw = read_raw(path, verbose="error")
    if any(Path(name).parent not in (path.parent, path.parent.resolve()) for name in raw.filenames):
        raise FileNotFoundError
    return raw


def passing_through(progress: Progress) -> Progress:
    """What this progress raises leaves :func:`failures_explained` unchanged."""

    def report(fraction: float, message: str) -> None:
        try:
            progress(fraction, message)
        except Exception as error:
            raise _Interrupted(error) from None

    return report


@contextmanager
def failures_explained(title: str) -> Iterator[None]:
    """A reader's own messages may quote names and paths."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except _Interrupted as interruption:
        raise interruption.args[0] from None
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in a reader.
        if isinstance(error, OSError) and error.errno and error.errno not in (ENOENT, EINVAL):
            raise
        problem = "it is damaged, cut short, or of a kind that is not supported"
        if isinstance(error, FileNotFoundError) or "Split raw file" in str(error):
            other = "its .fdt file" if title == "EEGLAB" else "one of its parts"
            problem = f"{other} is missing"
        elif "number of trials" in str(error):
            problem = "it holds epochs, not a continuous recording"
        raise InputError(f"The {title} recording cannot be read: {problem}.") from None
