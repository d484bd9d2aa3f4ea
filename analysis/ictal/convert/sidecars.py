"""Which BIDS files describe a recording's channels."""

import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

_SIDECAR = re.compile(r"(?i)(?:(.*)_)?(channels\.tsv|i?eeg\.json)")
_ENDING = re.compile(r"(?i)(?:_i?eeg)?\.(?:fif\.gz|[^.]*)$")
_BIDS_LEVELS = 4  # The data set, the subject, the session and the kind of data.


def is_sidecar(path: str) -> bool:
    return bool(_SIDECAR.fullmatch(PurePosixPath(path).name))


def find_sidecars(main: str, paths: Iterable[str]) -> tuple[str, ...]:
    """Of these paths, the ``channels.tsv`` and the ``eeg.json`` that apply to a recording.

    As in BIDS, one applies if it lies beside or above the recording and each part of its name is
    in the recording's. The nearest and most specific wins.
    """
    own = PurePosixPath(main)
    stem = _ENDING.sub("", own.name).lower()
    is_bids = stem.startswith("sub-")
    folders = list(own.parents)[: _BIDS_LEVELS if is_bids else 1]
    fitting = []
    for path in paths:
        other = PurePosixPath(path)
        if other.parent in folders and (match := _SIDECAR.fullmatch(other.name)):
            named = (match[1] or "").lower()
            parts = set(named.split("_")) - {""}
            if named in ("", stem) or (is_bids and parts <= set(stem.split("_"))):
                fitting.append((len(other.parts), len(parts), path))
    return tuple(
        {PurePosixPath(path).suffix.lower(): path for *_, path in sorted(fitting)}.values()
    )


def sidecars_on_disk(path: Path) -> tuple[Path, ...]:
    path = Path(os.path.normpath(path.absolute()))
    folders = [path.parent]
    while path.name.lower().startswith("sub-") and len(folders) < _BIDS_LEVELS:
        if not re.fullmatch(r"(?i)i?eeg|(?:sub|ses)-.+", folders[-1].name):
            break
        folders.append(folders[-1].parent)
    found = (
        file.as_posix()
        for folder in folders
        for pattern in ("*channels.tsv", "*eeg.json")
        for file in folder.glob(pattern)
        if file.is_file()
    )
    return tuple(map(Path, find_sidecars(path.as_posix(), found)))
