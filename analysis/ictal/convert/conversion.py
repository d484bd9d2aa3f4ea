"""Any supported recording to BDF+."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ictal import limits
from ictal.convert.acquisition import Acquisition
from ictal.convert.arrays import read_array
from ictal.convert.channel_table import read_channel_table
from ictal.convert.describing import describe_channels
from ictal.convert.formats import (
    ARRAYS,
    FORMATS,
    detect_format,
    find_companions,
    format_by_name,
    index_names,
)
from ictal.convert.sidecars import find_sidecars, sidecars_on_disk
from ictal.convert.staging import failures_explained, passing_through
from ictal.convert.text import read_text
from ictal.deidentify import identifying_words
from ictal.errors import InputError
from ictal.progress import Progress, portion, silent
from ictal.read import ByteSource, FileBytes, Recording, Timeline
from ictal.read.byte_sources import TemporaryBytes

_MAIN_FILES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".pnt": ".EEG", ".21e": ".EEG"}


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
    units: Mapping[str, str] | None = None,
    channel_names: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Converted:
    """Write a recording as BDF+, in bounded memory. The result is not de-identified.

    Parameters
    ----------
    main : The key in ``files`` of the file that names the others, such as the .vhdr or .lay.
    files : That file and its companions, by path. Nothing else is read, whatever a header names.
    target : Scratch files go beside it, and are removed.
    rate_hz, channel_names : For text and arrays. They overrule what the file states.
    units : For arrays, as for :func:`ictal.read.open_recording`.

    Raises
    ------
    RateNeeded
        If a text or an array lacks something that was not given either.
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
        title = FORMATS[kind or "text"]
        if kind is None or kind == "text":
            found = read_text(source, rate_hz, channel_names, scratch, portion(progress, 0, 0.7))
            found.write(written, portion(progress, 0.7, 1))
        else:
            listed = read_channel_table({name: files[name] for name in find_sidecars(main, files)})
            with failures_explained(title):
                if kind in ARRAYS:
                    found = read_array(
                        kind,
                        source,
                        scratch,
                        rate_hz=rate_hz,
                        units=units or {},
                        channel_names=channel_names,
                        listed=listed,
                    )
                else:
                    found = _read(kind, source, companions, scratch)
                found.write(written, passing_through(progress))
        written.replace(target)
    words = identifying_words(FileBytes(target)) | found.subject.words
    return Converted(title, tuple(found.notes), words)


def _read(
    kind: str, main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path
) -> Acquisition:
    """Each format has a module of its name. They and their libraries are slow to import."""
    import mne

    with mne.use_log_level("error"):
        return import_module(f"ictal.convert.{kind}").read(main, companions, scratch)


def open_local(
    path: Path,
    timeline: Timeline | None,
    units: Mapping[str, str],
    rate_hz: float | None,
    channel_names: Sequence[str] | None,
    encoding: str,
) -> Recording:
    """A file with its companions and sidecars. What is converted goes into a temporary file."""
    source: ByteSource = FileBytes(path)
    is_edf = not source.size or format_by_name(path.name) == "edf"
    kind = "edf" if is_edf else detect_format(path.name, source) or ""
    sidecars = {each.name: FileBytes(each) for each in sidecars_on_disk(path)}
    converted = Converted("", (), frozenset())
    if kind != "edf":
        beside = [] if kind == "text" else [p.name for p in path.parent.iterdir() if p.is_file()]
        names = find_companions(path.name, kind, index_names(beside), source)
        files = {path.name: source, **sidecars}
        files |= {name: FileBytes(path.with_name(name)) for name in names}
        source = target = TemporaryBytes(".bdf")
        converted = convert(
            path.name, files, target.path, rate_hz=rate_hz, units=units, channel_names=channel_names
        )
    described = describe_channels(source, read_channel_table(sidecars))
    return Recording(
        described.source,
        timeline=timeline if kind == "edf" else None,
        # An array's own units were applied as it was converted.
        units={k: unit for k, unit in units.items() if k == "*" or kind not in ARRAYS},
        notes=(*converted.notes, *described.notes),
        converted_from=converted.format,
        encoding=encoding,
        written_labels=described.written_labels,
    )


def _unknown(name: str) -> InputError:
    suffix = PurePosixPath(name).suffix.lower()
    if suffix in _MAIN_FILES:
        return InputError(
            f"A {suffix} file is not read by itself: give the {_MAIN_FILES[suffix]} file beside "
            "it, or export the recording as EDF."
        )
    return InputError(
        "This is not a recording that can be read: by its content it is not EDF, BDF, "
        "BrainVision, EEGLAB, FIF, GDF, Micromed, Nihon Kohden, Persyst, an array or columns of "
        "numbers."
    )
