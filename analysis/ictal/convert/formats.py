"""Which format a file has, and which other files belong to it."""

from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from pathlib import PurePosixPath

from ictal.convert.brainvision import is_header, linked_names
from ictal.convert.text_layout import is_samples
from ictal.read import ByteSource
from ictal.read.header import looks_like_edf
from ictal.read.opening import EDF_SUFFIXES

FORMATS = {
    "edf": "EDF or BDF",
    "brainvision": "BrainVision",
    "eeglab": "EEGLAB",
    "fif": "FIF",
    "text": "Text",
}
TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".asc", ".ascii", ".dat")

_BY_SUFFIX = {
    **dict.fromkeys(EDF_SUFFIXES, "edf"),
    **dict.fromkeys((".fif", ".fif.gz"), "fif"),
    **dict.fromkeys((".asc", ".ascii"), "text"),
    ".vhdr": "brainvision",
    ".set": "eeglab",
}
_COMPANIONS = {"brainvision": (".eeg", ".dat", ".vmrk"), "eeglab": (".fdt",)}
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"


def format_by_name(name: str) -> str | None:
    return next((kind for end, kind in _BY_SUFFIX.items() if name.lower().endswith(end)), None)


def detect_format(name: str, source: ByteSource) -> str | None:
    """A key of ``FORMATS``, or None if the content is no recording of these.

    The name only tells EEGLAB from other MATLAB files, and text from what was meant to be EDF.
    """
    start, named = source.read(0, 256), format_by_name(name)
    is_text = name.lower().endswith(TEXT_SUFFIXES)
    if is_text and is_samples(source):
        return "text"
    if looks_like_edf(start):
        return "edf"
    if is_header(start):
        return "brainvision"
    if start.startswith(_FIF_START) or (named == "fif" and start.startswith(b"\x1f\x8b")):
        return "fif"
    return "eeglab" if named == "eeglab" and start.startswith(b"MATLAB") else None


def index_names(paths: Iterable[str]) -> dict[str, str]:
    """One folder's paths, by their names in lower case."""
    return {PurePosixPath(path).name.lower(): path for path in paths}


def find_companions(
    main: str, kind: str, by_name: Mapping[str, str], source: ByteSource | None
) -> tuple[str, ...]:
    """Of the indexed paths in a recording's folder, those that hold the rest of it."""
    own = PurePosixPath(main.lower())
    if kind == "fif":
        parts = (
            own.name.replace("_split-01", f"_split-{number + 1:02}")
            if "_split-01" in own.name
            else f"{own.stem}-{number}.fif"
            for number in count(1)
        )
        return tuple(by_name[name] for name in takewhile(by_name.__contains__, parts))
    names = [own.stem + suffix for suffix in _COMPANIONS.get(kind, ())]
    found = {PurePosixPath(name).suffix: by_name[name] for name in names if name in by_name}
    if kind == "brainvision" and source:
        links = [name.lower() for name in linked_names(source)]
        if ".dat" in found and f"{own.stem}.dat" in links:
            found.pop(".eeg", None)
        # A renamed set keeps its old links, which may now name another recording's files.
        for name in links:
            if name in by_name and not name.endswith(".vhdr"):
                found.setdefault(PurePosixPath(name).suffix, by_name[name])
    return tuple(path for path in found.values() if path != main)
