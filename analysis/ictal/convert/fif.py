"""MNE's own format."""

import gzip
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from mne.io.constants import FIFF

from ictal import limits
from ictal.convert.acquisition import Acquisition
from ictal.convert.staging import open_staged, stage
from ictal.errors import InputError
from ictal.interchange import acquisition_of
from ictal.read import ByteSource
from ictal.read.byte_sources import BLOCK_BYTES, as_file


def read(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Acquisition:
    raw = open_staged(_stage_fif(main, companions, scratch))
    notes = list(_fif_warnings([Path(name) for name in raw.filenames], 1 + len(companions)))
    found = acquisition_of(raw)
    found.notes[:0] = notes
    return found


def _stage_fif(main: ByteSource, companions: Mapping[str, ByteSource], scratch: Path) -> Path:
    path = scratch / ".first_raw.fif"
    for name, source in companions.items():
        stage(source, scratch / PurePosixPath(name).name)
    if main.read(0, 2) != b"\x1f\x8b":
        return stage(main, path)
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
