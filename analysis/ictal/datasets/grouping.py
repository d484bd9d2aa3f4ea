"""The files of a folder or an archive, sorted into patients, recordings and label files."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import filterfalse
from pathlib import PurePosixPath

from ictal import limits
from ictal.convert.formats import (
    TEXT_SUFFIXES,
    detect_format,
    find_companions,
    format_by_name,
    index_names,
)
from ictal.convert.sidecars import find_sidecars, is_sidecar
from ictal.datasets.participants import read_tables
from ictal.datasets.patients import BIDS_SUBJECT, patients_of
from ictal.errors import InputError
from ictal.labels.decoding import peek_text
from ictal.labels.detections import MODEL_OUTPUT, is_score_file
from ictal.labels.masks import mask_headings
from ictal.labels.names import name_key, numbered, sidecar_subjects
from ictal.read import ByteSource
from ictal.read.header import read_header

Content = Callable[[str], ByteSource]

_LABEL_SUFFIXES = (
    ".tsv",
    ".csv",
    ".csv_bi",
    ".tse",
    ".tse_bi",
    ".txt",
    ".xlsx",
    ".xls",
    ".seizures",
)
_SYSTEM = re.compile(r"(?i)(?:^|/)(?:\.|~\$|__MACOSX/|thumbs\.db$|desktop\.ini$)")
_PARTICIPANTS = re.compile(r"(?i)participants\.(?:tsv|csv|txt)")
_DESCRIPTION = re.compile(
    r"(?i)(?:readme|licen[cs]e|changes|robots|\w+sums?|subject[-_]info|records(?:-with-seizures)?)"
    r"(?:\.\w+)?|.*_(?:channels|electrodes|scans|sessions|physio)\.tsv|.*\.json"
)
_BESIDE_BIDS = re.compile(r"(?:^|/)(?:derivatives|sourcedata|code|stimuli|phenotype)/")
_UNNAMED = "patient"
_ORPHAN = "it seems to be part of a recording whose main file is missing or damaged"
_PACKED = "it is an archive, which has to be unpacked first"
_NO_RECORDINGS = ("", "labels", "mask", "scores", "participants")
HIDDEN = "it is a hidden or system file"
PARTICIPANTS = "it describes the patients"
"""The one reason that is given for a file which has been used."""


@dataclass(frozen=True)
class GroupedRecording:
    """``format`` is a key of :data:`ictal.convert.FORMATS`; ``companions`` hold the rest of it."""

    path: str
    patient: str
    format: str
    companions: tuple[str, ...] = ()


@dataclass(frozen=True)
class GroupedLabelFile:
    """``recording`` is the one that it lies beside, if any. No ``patient`` means all."""

    path: str
    patient: str = ""
    recording: str = ""


@dataclass(frozen=True)
class Grouping:
    """A proposal, for the user to correct. Every path that was given is in it.

    Attributes
    ----------
    same_person : For a patient who is also another, that other.
    focus : The electrodes of a patient's seizure focus, as a participants table spells them.
    ignored : Why each remaining path is neither a recording nor a label file.
    """

    recordings: tuple[GroupedRecording, ...]
    label_files: tuple[GroupedLabelFile, ...]
    same_person: dict[str, str]
    focus: dict[str, frozenset[str]]
    ignored: dict[str, str]
    warnings: tuple[str, ...]


def group_paths(
    paths: Iterable[str], content: Content | None = None, *, unnamed: str = _UNNAMED
) -> Grouping:
    """Group relative paths, with ``/`` between folders.

    Parameters
    ----------
    content : Opens a path. Without it names alone decide, so text recordings and EDF files of
        annotations are mistaken for each other's kind, and no participants table is read.
    unnamed : The patient of recordings whose folders and names tell none.
    """
    kinds, ignored = _sort(sorted(set(paths)), content)
    companions = _companions(kinds, content)
    taken = {path for own in companions.values() for path in own}
    mains = [path for path in companions if path not in taken]
    patients, warnings = patients_of(mains), []
    masks = [path for path, kind in kinds.items() if kind == "mask"]
    if content and (columns := _patients_by_column(patients, masks, content)):
        patients |= columns
        warnings.append(
            f"The label table has a numbered column for each of {len(columns)} recordings, which "
            "are taken to be as many patients. Check that they are not one."
        )
    elif len({PurePosixPath(p).parent for p in mains if not BIDS_SUBJECT.search(p)}) == 1:
        warnings += _flat_folder_warnings(patients)
    if strays := sum(not patient for patient in patients.values()):
        warnings.append(
            f"The folders and names of {strays} recording(s) tell no patient. They are taken to "
            f"be one patient, “{unnamed}”."
        )
    sidecars = _sidecars(mains, [path for path in ignored if is_sidecar(path)])
    recordings = tuple(
        GroupedRecording(
            path, patients[path] or unnamed, kinds[path], (*companions[path], *sidecars[path])
        )
        for path in mains
    )
    used = {path for own in sidecars.values() for path in own}
    ignored = {path: why for path, why in ignored.items() if path not in used}
    rest = {
        path: kind for path, kind in kinds.items() if path not in taken and path not in patients
    }
    tables = [path for path, kind in rest.items() if kind == "participants"]
    ignored |= dict.fromkeys(tables, PARTICIPANTS)
    ignored |= {path: _why_unused(path) for path, kind in rest.items() if not kind}
    ignored |= {path: MODEL_OUTPUT for path, kind in rest.items() if kind == "scores"}
    people = read_tables(
        {recording.patient for recording in recordings},
        {
            path: content(path).read(0, limits.MAX_LABEL_FILE_BYTES + 1)
            for path in tables
            if content
        },
    )
    label_files = [path for path, kind in rest.items() if kind in ("labels", "mask")]
    return Grouping(
        recordings,
        _place_labels(label_files, recordings),
        people.same_person,
        people.focus,
        ignored,
        (*warnings, *people.warnings),
    )


def _flat_folder_warnings(patients: dict[str, str]) -> list[str]:
    is_in_a_folder = all("/" in path for path in patients if not BIDS_SUBJECT.search(path))
    if not is_in_a_folder or (count := len(set(patients.values()))) < 2:
        return []
    return [
        f"One folder holds all recordings, and their names are taken to show {count} patients. "
        "Check that they are not one."
    ]


def _patients_by_column(
    patients: dict[str, str], masks: list[str], content: Content
) -> dict[str, str]:
    """Where nothing else tells recordings apart, a table's numbered columns are the patients."""
    if len(set(patients.values())) > 1:
        return {}
    headings = {heading for path in masks for heading in mask_headings(peek_text(content(path)))}
    matches = [found[0] for each in headings if len(found := numbered(each, patients)) == 1]
    return {path: name_key(path) for path in sorted(matches)} if len(matches) > 1 else {}


def _sidecars(mains: list[str], paths: list[str]) -> dict[str, tuple[str, ...]]:
    by_folder = defaultdict(list)
    for path in paths:
        if not _SYSTEM.search(path):
            by_folder[PurePosixPath(path).parent].append(path)
    return {
        main: find_sidecars(main, (p for up in PurePosixPath(main).parents for p in by_folder[up]))
        for main in mains
    }


def _sort(paths: list[str], content: Content | None) -> tuple[dict[str, str], dict[str, str]]:
    """Each path's format, or one of ``_NO_RECORDINGS``; and those that are left out."""
    is_bids = any(BIDS_SUBJECT.search(path) and not _BESIDE_BIDS.search(path) for path in paths)
    kinds, ignored = {}, {}
    for path in paths:
        name = PurePosixPath(path).name
        if _SYSTEM.search(path.removeprefix("./")):
            ignored[path] = HIDDEN
        elif is_bids and _BESIDE_BIDS.search(path):
            ignored[path] = "it is not part of the BIDS raw data"
        elif _PARTICIPANTS.fullmatch(name):
            kinds[path] = "participants"
        elif _DESCRIPTION.fullmatch(name):
            ignored[path] = "it describes the data"
        else:
            kinds[path] = _kind(path, content)
    return kinds, ignored


def _kind(path: str, content: Content | None) -> str:
    by_name = format_by_name(path) or ("labels" if path.lower().endswith(_LABEL_SUFFIXES) else "")
    is_settled = by_name and by_name != "edf" and not path.lower().endswith(TEXT_SUFFIXES)
    if content is None or is_settled:
        return by_name
    source = content(path)
    if by_name == "labels":
        # Both are columns of numbers, as a recording in text is.
        if is_score_file(top := peek_text(source)):
            return "scores"
        if mask_headings(top):
            return "mask"
    kind = detect_format(path, source)
    try:
        return "labels" if kind == "edf" and not read_header(source).signals else kind or by_name
    except InputError:
        return "edf"  # Opening it will say what is wrong.


def _companions(kinds: dict[str, str], content: Content | None) -> dict[str, tuple[str, ...]]:
    folders = defaultdict(list)
    for path in kinds:
        folders[PurePosixPath(path).parent].append(path)
    indexes = {folder: index_names(paths) for folder, paths in folders.items()}
    found = {}
    for path, kind in kinds.items():
        if kind in ("edf", "text"):
            found[path] = tuple[str, ...]()
        elif kind not in _NO_RECORDINGS:
            beside = indexes[PurePosixPath(path).parent]
            found[path] = find_companions(path, kind, beside, content(path) if content else None)
    return found


def _why_unused(path: str) -> str:
    if path.lower().endswith((".eeg", ".vmrk", ".fdt", ".pnt", ".21e")):
        return _ORPHAN
    if path.lower().endswith((".zip", ".gz", ".7z", ".rar", ".tar")):
        return _PACKED
    return "it is not a known kind of recording or label file"


def _place_labels(
    paths: list[str], recordings: tuple[GroupedRecording, ...]
) -> tuple[GroupedLabelFile, ...]:
    beside, owners = defaultdict(list), defaultdict(set)
    for recording in recordings:
        own = PurePosixPath(recording.path)
        beside[own.parent, name_key(own.name)].append(recording)
        for folder in own.parents[:-1]:
            owners[folder].add(recording.patient)
    patients = {recording.patient.casefold(): recording.patient for recording in recordings}
    placed = []
    for path in paths:
        own = PurePosixPath(path)
        named_after = (beside.get((own.parent, name_key(each))) for each in sidecar_subjects(path))
        subjects = next(filter(None, named_after), [])
        around = next((owners[folder] for folder in own.parents if folder in owners), set())
        words = re.findall(r"sub-[^\W_]+|[^\W_]+", own.stem.casefold())
        clues = {*map(str.casefold, own.parent.parts), *filterfalse(str.isdigit, words)}
        named = {patients[clue] for clue in clues if clue in patients}
        if len(subjects) == 1:
            placed.append(GroupedLabelFile(path, subjects[0].patient, subjects[0].path))
        else:
            (patient,) = around if len(around) == 1 else named if len(named) == 1 else ("",)
            placed.append(GroupedLabelFile(path, patient))
    return tuple(placed)
