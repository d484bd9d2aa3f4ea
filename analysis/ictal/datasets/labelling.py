"""Each recording's seizures, out of a folder's label files and the recordings' annotations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ictal import limits
from ictal.datasets.grouping import Content, GroupedLabelFile, Grouping
from ictal.errors import InputError
from ictal.intervals import Interval, agree, unite
from ictal.labels import (
    KnownRecording,
    LabelOptions,
    LabelPreview,
    labels_from_annotations,
    read_labels,
)
from ictal.read import Recording

_BESIDE, _OF_THE_PATIENT, _OF_EVERYONE = range(3)


@dataclass(frozen=True)
class _Claim:
    """``seizures`` is None where the file has a flagged row that may be the recording's."""

    distance: int
    path: str
    seizures: tuple[Interval, ...] | None


def find_seizures(
    grouping: Grouping, opened: Mapping[str, Recording], content: Content, options: LabelOptions
) -> tuple[dict[str, tuple[Interval, ...]], list[str]]:
    """The seizures of each labelled recording, by path, and the warnings.

    The nearest label file counts. A recording with a flagged row stays unlabelled, since a
    seizure that was left out would be learnt and scored as background.
    """
    known = {path: KnownRecording.of(path, recording) for path, recording in opened.items()}
    by_patient = defaultdict(list)
    for grouped in grouping.recordings:
        if grouped.path in known:
            by_patient[grouped.patient].append(known[grouped.path])
    claims: dict[str, list[_Claim]] = defaultdict(list)
    warnings: list[str] = []

    def note(preview: LabelPreview, path: str, distance: int) -> None:
        warnings.extend(f"{path}: {text}" for text in (*preview.warnings, *preview.flagged))
        for name in {*preview.seizures, *preview.incomplete} & known.keys():
            is_whole = preview.is_traced and name not in preview.incomplete
            claims[name].append(
                _Claim(distance, path, preview.seizures[name] if is_whole else None)
            )

    for file in grouping.label_files:
        if file.recording:
            distance, candidates = (
                _BESIDE,
                [known[file.recording]] if file.recording in known else [],
            )
        elif file.patient:
            distance, candidates = _OF_THE_PATIENT, by_patient[file.patient]
        else:
            distance, candidates = _OF_EVERYONE, list(known.values())
        try:
            if candidates:
                note(_read(file, content, candidates, options), file.path, distance)
        except InputError as error:
            warnings.append(f"{file.path} is left out: {error}")
    for path, recording in opened.items():
        if path not in claims and recording.annotations:
            preview = labels_from_annotations(recording.annotations, known[path], options)
            if preview.seizures or preview.flagged:
                note(preview, path, _BESIDE)
    settled = {path: _settle(path, own, warnings) for path, own in claims.items()}
    return {path: found for path, found in settled.items() if found is not None}, warnings


def _read(
    file: GroupedLabelFile, content: Content, known: Sequence[KnownRecording], options: LabelOptions
) -> LabelPreview:
    text = content(file.path).read(0, limits.MAX_LABEL_FILE_BYTES + 1)
    return read_labels(text, file.path, recordings=known, options=options)


def _settle(path: str, claims: list[_Claim], warnings: list[str]) -> tuple[Interval, ...] | None:
    least = min(claim.distance for claim in claims)
    nearest = [claim for claim in claims if claim.distance == least]
    if any(claim.seizures is None for claim in nearest):
        warnings.append(f"{path} is taken as unlabelled until its flagged rows are corrected.")
        return None
    seizures = unite(interval for claim in nearest for interval in claim.seizures or ())
    if not all(agree(seizures, claim.seizures) for claim in claims if claim.seizures is not None):
        warnings.append(
            f"{' and '.join(claim.path for claim in claims)} disagree about {path}. Every seizure "
            f"of {' and '.join(claim.path for claim in nearest)} is used."
        )
    return seizures
