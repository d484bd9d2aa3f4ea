"""Any supported recording to BDF+."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ictal import limits
from ictal.convert.formats import (
    FORMATS,
    detect_format,
    find_companions,
    format_by_name,
    index_names,
)
from ictal.convert.text import convert_text
from ictal.deidentify import identifying_words
from ictal.errors import InputError
from ictal.progress import Progress, silent
from ictal.read import ByteSource, FileBytes
from ictal.read.byte_sources import TemporaryBytes

_MAIN_FILES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


@dataclass(frozen=True)
class Converted:
    """``format`` is the original's title, and ``notes`` are warnings to keep with the recording."""

    format: str
    notes: tuple[str, ...]
    identifying_words: frozenset[str]


def convert(
    main: str,
    files: Mapping[str, ByteSource],
    target: Path,
    *,
    rate_hz: float | None = None,
    progress: Progress = silent,
) -> Converted:
    """Write a recording as BDF+, in bounded memory. The result is not de-identified.

    Parameters
    ----------
    main : The key in ``files`` of the .vhdr, .set, .fif or text file.
    files : That file and its companions, by path. Nothing else is read, whatever a header names.
    target : Scratch files go beside it, and are removed.
    rate_hz : For text. It overrules a rate that the text states.

    Raises
    ------
    RateNeeded
        If a text states no rate and none is given.
    """
    source = files[main]
    if sum(each.size for each in files.values()) > limits.MAX_FILE_BYTES:
        limit = limits.describe_size(limits.MAX_FILE_BYTES)
        raise InputError(f"The recording is larger than the limit of {limit}.")
    kind = detect_format(main, source)
    if kind == "edf":
        raise InputError("The file is EDF or BDF already, and needs no conversion.")
    if kind is None and (rate_hz is None or format_by_name(main) not in (None, "text")):
        raise _unknown(main)
    names = find_companions(main, kind or "", index_names(files), source)
    companions = {name: files[name] for name in names}
    with TemporaryDirectory(prefix=".converting-", dir=target.absolute().parent) as folder:
        scratch = Path(folder)
        written = scratch / ".converted.bdf"
        if kind in (None, "text"):
            notes = convert_text(source, rate_hz, scratch, written, progress)
        else:
            from ictal.convert.through_mne import convert_with_mne  # Slow to import.

            notes = convert_with_mne(kind, source, companions, scratch, written, progress)
        written.replace(target)
    return Converted(FORMATS[kind or "text"], tuple(notes), identifying_words(FileBytes(target)))


def convert_local(path: Path, rate_hz: float | None) -> tuple[ByteSource, Converted]:
    """Convert a file and the companions beside it, into a temporary file."""
    source = FileBytes(path)
    kind = detect_format(path.name, source) or ""
    beside = (
        [each.name for each in path.parent.iterdir() if each.is_file()] if kind != "text" else []
    )
    names = find_companions(path.name, kind, index_names(beside), source)
    files = {path.name: source} | {name: FileBytes(path.with_name(name)) for name in names}
    target = TemporaryBytes(".bdf")
    return target, convert(path.name, files, target.path, rate_hz=rate_hz)


def _unknown(name: str) -> InputError:
    suffix = PurePosixPath(name).suffix.lower()
    if suffix in _MAIN_FILES:
        return InputError(
            f"A {suffix} file is not read by itself: give the {_MAIN_FILES[suffix]} file beside "
            "it, or export the recording as EDF."
        )
    return InputError(
        "This is not a recording that can be read: by its content it is not EDF, BDF, "
        "BrainVision, EEGLAB, FIF or columns of numbers."
    )
