"""What a ``participants.tsv`` says: which patients are one person, and each one's focus."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ictal import limits
from ictal.errors import InputError
from ictal.labels.decoding import decode, marked_encoding
from ictal.labels.draft import quoted
from ictal.labels.grids import split_rows
from ictal.labels.vocabulary import plain

_KNOWN_PAIRS = [("chb01", "chb21")]
_ID_HEADINGS = [
    f"{noun}{suffix}"
    for noun in ("participant", "patient", "subject", "case", "folder", "")
    for suffix in ("id", "", "code")
    if noun or suffix
]
_POINTER = re.compile(r"same\w*|(?:alias|duplicate)(?:of)?|identicalto|linkedto")
_PERSON = re.compile(r"(?:person|individual)(?:id|code)?|(?:patient|subject)(?:id|code)")
_FOCUS = re.compile(r"focus(?:electrodes|channels)?|(?:soz|seizureonsetzone)(?:electrodes)?")
_IN_A_REMARK = re.compile(
    r"(?i)(?<!not )(?<!not the )\bsame (?:\w+ )?(?:person |patient |subject |participant )?as "
    r"(?:case |patient |subject )?([\w-]+)"
)
_BLANK = {"", "n/a", "na", "nan", "null", "none", "no", "unknown", "-", "–", "—", "?", "#n/a"}
_ROWS_ABOVE_A_HEADER = 30


@dataclass(frozen=True)
class Participants:
    """``same_person`` maps a patient to the first, by name, of the patients who are that person."""

    same_person: dict[str, str]
    focus: dict[str, frozenset[str]]
    warnings: tuple[str, ...]


def same_person(patients: Iterable[str], participants: Iterable[bytes] = ()) -> dict[str, str]:
    """For each patient who is also another, that other: by these tables and the known pairs."""
    return read_participants(patients, participants).same_person


def read_tables(patients: Iterable[str], tables: Mapping[str, bytes]) -> Participants:
    """As :func:`read_participants`, with a warning that names each table that is faulty."""
    names, readable, warnings = list(patients), [], []
    for path, content in tables.items():
        try:
            read_participants(names, [content])
        except InputError as error:
            warnings.append(
                f"{path} is left out: {error} Patients who are one person may be kept apart."
            )
            continue
        readable.append(content)
        if b"\0" in content.rstrip(b"\0") and not marked_encoding(content):
            warnings.append(f"{path} holds NUL bytes, which are skipped. Check that it is whole.")
    people = read_participants(names, readable)
    return replace(people, warnings=(*warnings, *people.warnings))


def _without_stray_nuls(content: bytes) -> bytes:
    return content if marked_encoding(content) else content.replace(b"\0", b"")


def read_participants(patients: Iterable[str], tables: Iterable[bytes]) -> Participants:
    """Raises :class:`InputError` for a table that cannot be read, as it may hold a pair."""
    names = sorted(set(patients))
    keys = {_key(name) for name in names}
    rows = [row for table in tables for row in _rows(table, keys)]
    listed = keys | {_key(own) for own, _ in rows}
    pairs = list(_KNOWN_PAIRS)
    focus, warnings = {}, []
    for own, cells in rows:
        for heading, cell in cells.items():
            others = [other for other in _IN_A_REMARK.findall(cell) if _key(other) in listed]
            if _PERSON.fullmatch(heading):
                pairs.append((own, f"person/{_key(cell)}"))
                others = [cell] if _key(cell) in listed and not cell.isdigit() else []
            elif _POINTER.fullmatch(heading):
                others = others or ([cell] if _key(cell) in listed else re.split(r"[,; ]+", cell))
                if unknown := [other for other in others if _key(other) not in listed]:
                    warnings.append(
                        f"The participants table says that {quoted(own)} is the same person as "
                        f"{quoted(unknown[0])}, who is not among the patients."
                    )
                others = [other for other in others if other not in unknown or not other.isalpha()]
            elif _FOCUS.fullmatch(heading):
                focus[_key(own)] = frozenset(re.findall(r"[^,; ]+", cell))
            pairs += [(own, other) for other in others]
    return Participants(
        join_people(names, pairs),
        {name: focus[_key(name)] for name in names if _key(name) in focus},
        tuple(warnings),
    )


def _key(name: str) -> str:
    """Equal with and without ``sub-``, and without the zeros that a spreadsheet drops."""
    folded = unicodedata.normalize("NFKC", name).casefold().strip().removeprefix("sub-")
    return folded.lstrip("0") if folded.isdigit() else folded


def join_people(names: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each name that pairs link to an earlier one, the first of them."""
    parents: dict[str, str] = {}

    def root(key: str) -> str:
        while key in parents:
            parents[key] = parents.get(parents[key], parents[key])
            key = parents[key]
        return key

    for pair in pairs:
        first, second = (root(_key(name)) for name in pair)
        if first != second:
            parents[second] = first
    firsts: dict[str, str] = {}
    people = {name: firsts.setdefault(root(_key(name)), name) for name in sorted(names)}
    return {name: person for name, person in people.items() if person != name}


def _rows(content: bytes, known: set[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each participant's id, and the other cells that are filled in, by heading."""
    if len(content) > limits.MAX_LABEL_FILE_BYTES:
        limit = limits.describe_size(limits.MAX_LABEL_FILE_BYTES)
        raise InputError(f"The participants table is larger than the limit of {limit}.")
    text, _ = decode(_without_stray_nuls(content), "", lambda cell: _key(cell) in known)
    headers = []
    for separator in "\t;,| ":
        top = "\n".join(text[:100_000].splitlines()[:_ROWS_ABOVE_A_HEADER]).replace('"', "")
        for row, cells in split_rows(top, separator):
            headings = [re.sub(r"\W", "", plain(cell)) for cell in cells]
            if ids := [headings.index(each) for each in _ID_HEADINGS if each in headings]:
                has_id = headings[ids[0]] == _ID_HEADINGS[0]
                rank = (has_id, separator != " " and len(cells) > 1, len(cells), -row)
                headers.append((rank, row, separator, headings, ids[0]))
    if not headers:
        raise InputError("The participants table has no “participant_id” column.")
    _, header_row, separator, headings, column = max(headers, key=lambda header: header[0])
    for row, cells in split_rows(text, separator):
        if row > header_row and any(cells[column : column + 1]):
            filled = {
                heading: cell
                for heading, cell in zip(headings, cells, strict=False)
                if cell.lower() not in _BLANK and heading != headings[column]
            }
            yield cells[column], filled
