"""Formats that MNE reads. It gets a folder of its own, and may read nothing outside it."""

import gzip
import os
import struct
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC
from errno import EINVAL, ENOENT
from pathlib import Path, PurePosixPath

import h5py
import mne
from mne.io.constants import FIFF

from ictal import limits
from ictal.convert import brainvision
from ictal.convert.formats import FORMATS
from ictal.errors import InputError
from ictal.interchange import write_raw
from ictal.progress import Progress
from ictal.read import ByteSource, FileBytes
from ictal.read.byte_sources import BLOCK_BYTES, as_file, blocks

_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


class _Interrupted(BaseException):
    """Carries what the caller's progress or source raised past the net for MNE's failures."""


def convert_with_mne(
    kind: str,
    main: ByteSource,
    companions: Mapping[str, ByteSource],
    scratch: Path,
    target: Path,
    progress: Progress,
) -> list[str]:
    """Write the recording at ``target``, and return the warnings."""
    annotations, notes = None, list[str]()
    if kind == "brainvision":
        path, notes = _stage_brainvision(main, companions, scratch)
    else:
        path = (_stage_eeglab if kind == "eeglab" else _stage_fif)(main, companions, scratch)
    markers = [source for name, source in companions.items() if name.lower().endswith(".vmrk")]

    def report(fraction: float, message: str) -> None:
        try:
            progress(fraction, message)
        except Exception as error:
            raise _Interrupted(error) from None

    with _failures_explained(kind):
        if kind == "eeglab":
            _check_loaded_size(path)
        raw = mne.io.read_raw(path, verbose="error")
        files = [Path(name) for name in raw.filenames]
        if any(file.parent not in (scratch, scratch.resolve()) for file in files):
            raise FileNotFoundError
        if (
            files[0].suffix == ".fdt"
            and files[0].stat().st_size != 4 * raw.n_times * raw.info["nchan"]
        ):
            raise InputError("The .fdt file's size does not fit the .set file: one is damaged.")
        if kind == "fif":
            notes += _fif_warnings(files, n_parts=1 + len(companions))
        if markers:
            annotations, start = brainvision.read_markers(markers[0], raw.info["sfreq"])
            raw.set_meas_date(start and start.replace(tzinfo=UTC))
        return notes + write_raw(raw, target, annotations=annotations, progress=report)


@contextmanager
def _failures_explained(kind: str) -> Iterator[None]:
    """MNE's own messages may quote names and paths, so none is passed on."""
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            yield
    except _Interrupted as interruption:
        raise interruption.args[0] from None
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in MNE.
        if isinstance(error, OSError) and error.errno and error.errno not in (ENOENT, EINVAL):
            raise
        problem = "it is damaged, cut short, or of a kind that is not supported"
        if isinstance(error, FileNotFoundError) or "Split raw file" in str(error):
            other = "its .fdt file" if kind == "eeglab" else "one of its parts"
            problem = f"{other} is missing"
        elif "number of trials" in str(error):
            problem = "it holds epochs, not a continuous recording"
        raise InputError(f"The {FORMATS[kind]} recording cannot be read: {problem}.") from None


def _stage(source: ByteSource, path: Path) -> Path:
    if isinstance(source, FileBytes):
        path.symlink_to(source.path)
    else:
        with path.open("wb") as file:
            file.writelines(blocks(source))
    return path


def _stage_brainvision(
    main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path
) -> tuple[Path, list[str]]:
    data = [source for name, source in companions.items() if not name.lower().endswith(".vmrk")]
    if not data:
        raise InputError("The BrainVision header came without its data file (.eeg or .dat).")
    header = brainvision.plain_header(main, "recording.eeg")
    notes = []
    if len(data) == len(companions):
        notes.append("There is no marker file (.vmrk), so no annotations and no start time.")
    if width := _SAMPLE_BYTES.get(brainvision.setting(header, "BinaryFormat")):
        frame = width * int(brainvision.setting(header, "NumberOfChannels"))
        found, left_over = divmod(data[0].size, frame)
        stated = brainvision.setting(header, "DataPoints")
        if left_over or stated not in ("", "0", str(found)):
            if brainvision.setting(header, "DataOrientation") == "VECTORIZED":
                raise InputError("The data file's size does not fit the header's DataPoints.")
            notes.append(f"The data file seems cut short. Its {found} whole samples are read.")
    _stage(data[0], scratch / "recording.eeg")
    (scratch / "recording.vhdr").write_text(header + "\n", encoding="utf-8")
    return scratch / "recording.vhdr", notes


def _stage_eeglab(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Path:
    if main.size > limits.MAX_LOADED_BYTES:
        raise _too_large_to_load()
    for source in companions.values():
        _stage(source, scratch / "recording.fdt")
    return _stage(main, scratch / "recording.set")


def _stage_fif(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Path:
    path = scratch / ".first_raw.fif"
    for name, source in companions.items():
        _stage(source, scratch / PurePosixPath(name).name)
    if main.read(0, 2) != b"\x1f\x8b":
        return _stage(main, path)
    most = max(limits.ZIP_RATIO_FREE_BYTES, limits.MAX_ZIP_RATIO * main.size)
    try:
        with gzip.open(as_file(main)) as packed, path.open("wb") as file:
            while chunk := packed.read(BLOCK_BYTES):
                if file.tell() + file.write(chunk) > most:
                    raise InputError(
                        f"The file unpacks to more than the limit of {limits.MAX_ZIP_RATIO} "
                        "times its size."
                    )
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("The compressed FIF file is damaged or cut short.") from None
    return path


def _fif_warnings(files: list[Path], n_parts: int) -> Iterator[str]:
    if unused := n_parts - len(files):
        yield f"{unused} file(s) named like its later parts are not, and are left out: rename them."
    for path in files:
        depth = 0
        with path.open("rb") as file:
            while len(tag := file.read(16)) == 16:
                kind, _, size, _ = struct.unpack(">iiIi", tag)
                depth += (kind == FIFF.FIFF_BLOCK_START) - (kind == FIFF.FIFF_BLOCK_END)
                file.seek(size, os.SEEK_CUR)
        if depth > 0:
            yield "The file is cut short. The samples that it holds are read."


def _too_large_to_load() -> InputError:
    limit = limits.describe_size(limits.MAX_LOADED_BYTES)
    return InputError(
        f"The .set file holds more than the limit of {limit}. Save it from EEGLAB as two files "
        "(.set and .fdt), which may have any size."
    )


def _check_loaded_size(path: Path) -> None:
    """MATLAB files are compressed, and are loaded whole."""
    total = 0
    for size in _hdf5_sizes(path) if h5py.is_hdf5(path) else _inflated_sizes(path):
        total += size
        if total > limits.MAX_LOADED_BYTES:
            raise _too_large_to_load()


def _hdf5_sizes(path: Path) -> Iterable[int]:
    sizes = []
    with h5py.File(path) as file:

        def visit(name: str, link: object) -> None:
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_data = isinstance(item, h5py.Dataset)
            if item is None or (is_data and (item.external or item.is_virtual)):
                raise InputError("The .set file refers to data outside itself.")
            sizes.append(item.nbytes if is_data else 0)

        file.visititems_links(visit)
    return sizes


def _inflated_sizes(path: Path) -> Iterator[int]:
    with path.open("rb") as file:
        order = "<" if file.read(_MAT_HEADER_BYTES).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end, inflater = file.tell() + size, zlib.decompressobj()
            while kind == _MAT_COMPRESSED and (piece := file.read(min(2**14, end - file.tell()))):
                yield len(inflater.decompress(piece))
            file.seek(end)
