"""A folder of patients as cases."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath

from ictal.cases import Case
from ictal.datasets.grouping import HIDDEN, PARTICIPANTS, group_paths
from ictal.datasets.labelling import LOST, find_seizures
from ictal.datasets.participants import join_people, same_person
from ictal.errors import InputError
from ictal.labels import EventText, FlaggedRow, LabelOptions
from ictal.labels.draft import quoted
from ictal.labels.preview import merge_texts
from ictal.montage import canonical_name
from ictal.read import ByteSource, FileBytes, Recording, open_recording

_NAMES_SHOWN = 3
_CAUSES_SHOWN = 20


@dataclass(frozen=True)
class Dataset:
    """Cases in order of path. ``warnings`` name each file that was left out or read with doubt.

    ``texts`` has each wording of the labels once, and ``flagged`` the rows that were not taken.
    """

    cases: tuple[Case, ...]
    warnings: tuple[str, ...]
    texts: tuple[EventText, ...] = ()
    flagged: tuple[FlaggedRow, ...] = ()


def load_cases(
    *folders: str | PathLike[str],
    rate_hz: float | None = None,
    unit: str | None = None,
    options: LabelOptions | None = None,
    channel_names: Sequence[str] | None = None,
) -> Dataset:
    """Find the recordings and labels in folders, grouped as :func:`group_paths` does.

    Parameters
    ----------
    folders : Each is one study.
    rate_hz : The sampling rate of text recordings.
    unit : The unit of EEG signals that state none.
    options : Answers to what the label files leave open.
    channel_names : Those of arrays that name none.

    Raises
    ------
    InputError
        If a folder holds no recording that can be read.
    """
    roots = list(dict.fromkeys(Path(folder).resolve() for folder in folders))
    repeats = Counter(root.name for root in roots)
    cases: list[Case] = []
    warnings: list[str] = []
    texts: list[EventText] = []
    flagged: list[FlaggedRow] = []
    units = {"*": unit} if unit else None
    open_file = partial(open_recording, rate_hz=rate_hz, units=units, channel_names=channel_names)
    for root in roots:
        study = root.name if repeats[root.name] == 1 else str(root)
        found = _load(root, study, open_file, options or LabelOptions())
        cases += found.cases
        texts += found.texts
        flagged += found.flagged
        warnings += [f"{study}: {text}" if len(roots) > 1 else text for text in found.warnings]
    if len(roots) > 1:
        cases = _tell_apart(cases, warnings)
    return Dataset(tuple(cases), tuple(warnings), tuple(merge_texts(texts)), tuple(flagged))


def _load(
    root: Path, study: str, open_file: Callable[[Path], Recording], options: LabelOptions
) -> Dataset:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder.")

    def content(path: str) -> ByteSource:
        return FileBytes(root / path)

    problems: list[str] = []
    grouping = group_paths(list_files(root, problems), content, unnamed=root.name)
    opened: dict[str, Recording] = {}
    for grouped in grouping.recordings:
        try:
            opened[grouped.path] = open_file(root / grouped.path)
        except InputError as error:
            problems.append(f"{grouped.path} is left out: {error}")
    unused = {path: why for path, why in grouping.ignored.items() if why != PARTICIPANTS}
    used = {path for one in grouping.recordings if one.path in opened for path in one.companions}
    for grouped in grouping.recordings:
        unused |= {path: LOST for path in grouped.companions if path not in used}
    if not opened:
        causes = [*problems, *describe_unused(unused)][:_CAUSES_SHOWN]
        raise InputError(" ".join([f"{root} holds no recording that can be read.", *causes]))
    labelling = find_seizures(grouping, opened, content, options)
    cases = tuple(
        Case(
            key=grouped.path,
            name=PurePosixPath(grouped.path).name,
            patient=grouped.patient,
            person=grouping.same_person.get(grouped.patient, grouped.patient),
            open=partial(_same, recording),
            seizures=labelling.seizures.get(grouped.path),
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
    warnings = [*grouping.warnings, *problems, *_file_warnings(opened), *labelling.warnings]
    warnings += describe_unused(unused | labelling.unused)
    texts = merge_texts(labelling.texts)
    if unanswered := [f"{quoted(text.text)} ({text.count:,}×)" for text in texts if text.is_open]:
        warnings.append(f"Say in a file of wordings what these mean: {_some(unanswered, 30)}.")
    if unlabelled := [case.key for case in cases if case.seizures is None]:
        warnings.append(f"No labels were found for {', '.join(unlabelled)}.")
    return Dataset(cases, tuple(warnings), tuple(texts), tuple(labelling.flagged))


def describe_unused(reasons: Mapping[str, str]) -> list[str]:
    """A sentence for each reason, which names every file that it holds for."""
    by_reason = defaultdict(list)
    for path, reason in reasons.items():
        by_reason[reason].append(path)
    return [
        f"{paths[0]} is left out: {reason}."
        if len(paths) == 1
        else f"Each of these is left out, as {reason}: {', '.join(paths)}."
        for reason, paths in by_reason.items()
    ]


def _same(recording: Recording) -> Recording:
    """A recording holds no open file and never changes, so one serves every caller."""
    return recording


def list_files(root: Path, problems: list[str]) -> Iterator[str]:
    """The relative path of each file that can be read; the others are added to ``problems``.

    Links are followed, but never round in a circle.
    """
    hidden = {}
    pending = [(root, frozenset[Path]())]
    while pending:
        path, above = pending.pop()
        name = path.relative_to(root).as_posix()
        if path.name.startswith(".") and path != root:
            hidden[name] = HIDDEN
        elif not os.access(path, os.R_OK):
            problems.append(f"{name} is left out: it is a broken link, or may not be read.")
        elif path.is_file():
            yield name
        elif path.is_dir() and path.resolve() not in above:
            pending += [(child, above | {path.resolve()}) for child in path.iterdir()]
        elif not path.is_dir():
            problems.append(f"{name} is left out: it is not an ordinary file.")
    problems += describe_unused(dict(sorted(hidden.items())))


def _file_warnings(opened: dict[str, Recording]) -> list[str]:
    by_text = defaultdict(list)
    for path, recording in opened.items():
        for warning in recording.warnings:
            by_text[warning].append(path)
    return [f"{_some(paths)}: {text}" for text, paths in by_text.items()]


def _some(names: list[str], most: int = _NAMES_SHOWN) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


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
