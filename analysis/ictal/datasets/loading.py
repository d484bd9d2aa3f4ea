"""A folder of patients as cases."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath

from ictal.cases import Case
from ictal.datasets.grouping import WORTH_A_WARNING, Grouping, group_paths
from ictal.datasets.labelling import find_seizures
from ictal.datasets.participants import join_people, same_person
from ictal.errors import InputError
from ictal.labels import LabelOptions
from ictal.montage import canonical_name
from ictal.read import ByteSource, FileBytes, Recording, open_recording

_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Dataset:
    """Cases in order of path. ``warnings`` name each file that was left out or read with doubt."""

    cases: tuple[Case, ...]
    warnings: tuple[str, ...]


def load_cases(
    *folders: str | PathLike[str],
    rate_hz: float | None = None,
    unit: str | None = None,
    options: LabelOptions | None = None,
) -> Dataset:
    """Find the recordings and labels in folders, grouped as :func:`group_paths` does.

    Parameters
    ----------
    folders : Each is one study.
    rate_hz : The sampling rate of text recordings.
    unit : The unit of EEG signals that state none.
    options : Answers to what the label files leave open.

    Raises
    ------
    InputError
        If a folder holds no recording that can be read.
    """
    roots = list(dict.fromkeys(Path(folder).resolve() for folder in folders))
    repeats = Counter(root.name for root in roots)
    cases: list[Case] = []
    warnings: list[str] = []
    for root in roots:
        study = root.name if repeats[root.name] == 1 else str(root)
        found = _load(root, study, rate_hz, unit, options or LabelOptions())
        cases += found.cases
        warnings += [f"{study}: {text}" if len(roots) > 1 else text for text in found.warnings]
    if len(roots) > 1:
        cases = _tell_apart(cases, warnings)
    return Dataset(tuple(cases), tuple(warnings))


def _load(
    root: Path, study: str, rate_hz: float | None, unit: str | None, options: LabelOptions
) -> Dataset:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder.")

    def content(path: str) -> ByteSource:
        return FileBytes(root / path)

    problems: list[str] = []
    grouping = group_paths(list_files(root, problems), content, unnamed=root.name)
    opened: dict[str, Recording] = {}
    units = {"*": unit} if unit else None
    for grouped in grouping.recordings:
        try:
            opened[grouped.path] = open_recording(root / grouped.path, units=units, rate_hz=rate_hz)
        except InputError as error:
            problems.append(f"{grouped.path} is left out: {error}")
    if not opened:
        raise InputError(" ".join([f"{root} holds no recording that can be read.", *problems[:1]]))
    seizures, label_warnings = find_seizures(grouping, opened, content, options)
    cases = tuple(
        Case(
            key=grouped.path,
            name=PurePosixPath(grouped.path).name,
            patient=grouped.patient,
            person=grouping.same_person.get(grouped.patient, grouped.patient),
            open=partial(_same, recording),
            seizures=seizures.get(grouped.path),
            study=study,
            start=recording.start,
            focus=frozenset(
                canonical_name(name, recording.labels)
                for name in grouping.focus.get(grouped.patient, ())
            ),
        )
        for grouped in grouping.recordings
        if (recording := opened.get(grouped.path))
    )
    warnings = [*grouping.warnings, *problems, *_file_warnings(grouping, opened), *label_warnings]
    if unlabelled := [case.key for case in cases if case.seizures is None]:
        warnings.append(f"No labels were found for {_some(unlabelled)}.")
    return Dataset(cases, tuple(warnings))


def _same(recording: Recording) -> Recording:
    """A recording holds no open file and never changes, so one serves every caller."""
    return recording


def list_files(root: Path, problems: list[str]) -> Iterator[str]:
    """The relative path of each file that can be read; the others are added to ``problems``.

    Links are followed, but never round in a circle.
    """
    pending = [(root, frozenset[Path]())]
    while pending:
        path, above = pending.pop()
        name = path.relative_to(root).as_posix()
        if path.name.startswith(".") and path != root:
            continue
        if not os.access(path, os.R_OK):
            problems.append(f"{name} is left out: it is a broken link, or may not be read.")
        elif path.is_file():
            yield name
        elif path.is_dir() and path.resolve() not in above:
            pending += [(child, above | {path.resolve()}) for child in path.iterdir()]


def _file_warnings(grouping: Grouping, opened: dict[str, Recording]) -> list[str]:
    by_text = defaultdict(list)
    for path, recording in opened.items():
        for warning in recording.warnings:
            by_text[warning].append(path)
    for path, reason in grouping.ignored.items():
        if reason in WORTH_A_WARNING:
            by_text[f"Left out, as {reason}."].append(path)
    return [f"{_some(paths)}: {text}" for text, paths in by_text.items()]


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def _tell_apart(cases: list[Case], warnings: list[str]) -> list[Case]:
    """Make keys and patients unique across folders. Namesakes may be one person, so stay so."""
    studies = Counter(patient for patient, _ in {(case.patient, case.study) for case in cases})
    if shared := sorted(patient for patient, count in studies.items() if count > 1):
        warnings.append(
            f"Several folders have a patient named {_some(shared)}. In case they are one person, "
            "splits keep them together."
        )
    pairs = [*same_person(studies).items(), *((case.patient, case.person) for case in cases)]
    people = join_people(studies, pairs)
    return [
        replace(
            case,
            key=f"{case.study}/{case.key}",
            patient=f"{case.study}/{case.patient}" if case.patient in shared else case.patient,
            person=people.get(case.patient, case.patient),
        )
        for case in cases
    ]
