"""Which format a file has, and which other files belong to it."""

import re
from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from pathlib import PurePosixPath

from ictal.convert import persyst
from ictal.convert.arrays import holds_samples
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
    "gdf": "GDF",
    "micromed": "Micromed",
    "nihon_kohden": "Nihon Kohden",
    "persyst": "Persyst",
    "mat": "MATLAB",
    "npy": "NumPy",
    "parquet": "Parquet",
    "text": "Text",
}
ARRAYS = ("mat", "npy", "parquet")
TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".asc", ".ascii", ".dat")

_BY_SUFFIX = {
    **dict.fromkeys(EDF_SUFFIXES, "edf"),
    **dict.fromkeys((".fif", ".fif.gz"), "fif"),
    **dict.fromkeys((".asc", ".ascii"), "text"),
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".gdf": "gdf",
    ".trc": "micromed",
    ".lay": "persyst",
}
_COMPANIONS = {
    "brainvision": (".eeg", ".dat", ".vmrk"),
    "eeglab": (".fdt",),
    "nihon_kohden": (".pnt", ".log", ".21e"),
    "persyst": (".dat",),
}
_NIHON_KOHDEN_START = re.compile(rb"(?:EEG|QI|DAE)-\w{3,5} +V\d\d\.\d\d")
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"


def format_by_name(name: str) -> str | None:
    return next((kind for end, kind in _BY_SUFFIX.items() if name.lower().endswith(end)), None)


def detect_format(name: str, source: ByteSource) -> str | None:
    """A key of ``FORMATS``, or None if the content is no recording of these.

    The name only tells files that begin alike apart, such as EEGLAB's and other MATLAB files.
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
    if re.match(rb"GDF \d\.\d\d", start):
        return "gdf"
    if b"micromed" in start[:32].lower() and not is_text:
        return "micromed"
    if _NIHON_KOHDEN_START.match(start) and name.lower().endswith(".eeg"):
        return "nihon_kohden"
    if named == "persyst" and persyst.is_layout(source):
        return "persyst"
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"MATLAB") and named == "eeglab":
        return "eeglab"
    is_mat = start.startswith(b"MATLAB") and name.lower().endswith(".mat")
    kind = "mat" if is_mat else "parquet" if start.startswith(b"PAR1") else None
    return kind if kind and holds_samples(kind, source) else None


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
    if source and not found and (link := _linked_data(kind, by_name, source)) in by_name:
        found[""] = by_name[link]
    return tuple(path for path in found.values() if path != main)


def _linked_data(kind: str, by_name: Mapping[str, str], source: ByteSource) -> str:
    """The data file that a renamed header still names."""
    if kind == "persyst":
        link = persyst.linked_name(source).lower()
        return link if link.endswith(".dat") else ""
    if kind == "eeglab" and any(name.endswith(".fdt") for name in by_name):
        from ictal.convert.eeglab import linked_name  # Slow to import.

        link = linked_name(source).lower()
        return link if link.endswith(".fdt") else ""
    return ""
