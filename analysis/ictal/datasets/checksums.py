"""A database's ``SHA256SUMS.txt``, which is also the list of its files."""

import re
from collections.abc import Iterable

from ictal.errors import InputError
from ictal.labels.draft import quoted

CHECKSUMS = "SHA256SUMS.txt"
_LINE = re.compile(r"([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+)")


def read_checksums(content: bytes) -> dict[str, str]:
    """Each file's SHA-256, by its relative path. Hidden files are passed over.

    Raises
    ------
    InputError
        If it is no such list, or if any path could lead out of the database's folder.
    """
    checksums: dict[str, str] = {}
    for number, line in enumerate(content.decode("utf-8-sig", "replace").split("\n"), 1):
        if not line.strip():
            continue
        if not (found := _LINE.fullmatch(line.strip())):
            raise InputError(f"Line {number} of {CHECKSUMS} is not a checksum and a file name.")
        checksum, path = found[1].lower(), found[2]
        parts = path.split("/")
        if {"", ".", ".."} & set(parts) or re.search(r"[\\:]", path) or not path.isprintable():
            raise InputError(
                f"{CHECKSUMS} names {quoted(ascii(path)[1:-1])}, which is not a path inside the "
                "database's folder. The list is not used."
            )
        if path == CHECKSUMS or any(part.startswith(".") for part in parts):
            continue
        if checksums.setdefault(path, checksum) != checksum:
            raise InputError(f"{CHECKSUMS} gives two checksums for {path}.")
    if not recordings_among(checksums):
        raise InputError(f"{CHECKSUMS} names no recording.")
    return checksums


def patient_of(path: str) -> str:
    """Empty for the files that describe the whole database."""
    return path.partition("/")[0] if "/" in path else ""


def recordings_among(paths: Iterable[str]) -> list[str]:
    return [path for path in paths if path.lower().endswith(".edf") and patient_of(path)]


def choose_patients(paths: Iterable[str], wanted: Iterable[str] = ()) -> list[str]:
    """The wanted patients as the database spells them, or all if none is named."""
    known = {patient_of(path).casefold(): patient_of(path) for path in recordings_among(paths)}
    names = list(wanted)
    if unknown := [name for name in names if name.casefold() not in known]:
        raise InputError(
            f"The database has no patient {quoted(unknown[0])}. It has "
            f"{', '.join(sorted(known.values()))}."
        )
    return sorted({known[name.casefold()] for name in names} or known.values())
