"""Each recording's seizures, out of a folder's label files and the recordings' annotations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ictal import limits
from ictal.datasets.grouping import Content, GroupedLabelFile, Grouping
from ictal.errors import InputError
from ictal.intervals import Interval, agree, unite
from ictal.labels import (
    EventText,
    FlaggedRow,
    KnownRecording,
    LabelOptions,
    LabelPreview,
    labels_from_annotations,
    read_labels,
)
from ictal.labels.detections import MODEL_OUTPUT
from ictal.labels.preview import describe_flags
from ictal.read import Recording

_BESIDE, _OF_THE_PATIENT, _OF_EVERYONE, _OVERRULED = range(4)
_FLAGS_SHOWN = 10
LOST = "its recording could not be read"


@dataclass(frozen=True)
class _Claim:
    """``seizures`` is None where the file has a flagged row that may be the recording's."""

    distance: int
    path: str
    seizures: tuple[Interval, ...] | None


@dataclass
class Labelling:
    """``seizures`` has the labelled recordings, and ``unused`` the label files that label none
    with the reason, both by path."""

    seizures: dict[str, tuple[Interval, ...]] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    texts: list[EventText] = field(default_factory=list)
    flagged: list[FlaggedRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_seizures(
    grouping: Grouping, opened: Mapping[str, Recording], content: Content, options: LabelOptions
) -> Labelling:
    """The nearest label file counts. A recording with a flagged row stays unlabelled, since a
    seizure that was left out would be learnt and scored as background."""
    known = {path: KnownRecording.of(path, recording) for path, recording in opened.items()}
    by_patient = defaultdict(list)
    for grouped in grouping.recordings:
        if grouped.path in known:
            by_patient[grouped.patient].append(known[grouped.path])
    claims: dict[str, list[_Claim]] = defaultdict(list)
    found = Labelling()

    def note(preview: LabelPreview, path: str, distance: int) -> None:
        flags = [text for text, _ in describe_flags(preview.flagged)]
        if len(flags) > _FLAGS_SHOWN:
            flags[_FLAGS_SHOWN:] = [f"{len(flags) - _FLAGS_SHOWN:,} more things are flagged."]
        found.warnings.extend(f"{path}: {text}" for text in (*preview.warnings, *flags))
        found.texts += preview.texts
        found.flagged += preview.flagged
        for name in {*preview.seizures, *preview.incomplete} & known.keys():
            is_whole = preview.is_traced and name not in preview.incomplete
            claims[name].append(
                _Claim(distance, path, preview.seizures[name] if is_whole else None)
            )

    for file in grouping.label_files:
        if file.recording:
            distance = _BESIDE
            candidates = [known[file.recording]] if file.recording in known else []
        elif file.patient:
            distance, candidates = _OF_THE_PATIENT, by_patient[file.patient]
        else:
            distance, candidates = _OF_EVERYONE, list(known.values())
        if not candidates:
            found.unused[file.path] = LOST
            continue
        try:
            preview = _read(file, content, candidates, options)
        except InputError as error:
            found.warnings.append(f"{file.path} is left out: {error}")
            continue
        if preview.is_model_output:
            found.unused[file.path] = MODEL_OUTPUT
            continue
        note(preview, file.path, distance)
        if not (preview.seizures or preview.flagged):
            found.unused[file.path] = "it labels none of the recordings"
    for path, recording in opened.items():
        if not recording.annotations:
            continue
        preview = labels_from_annotations(recording.annotations, known[path], options)
        if path not in claims and (preview.seizures or preview.flagged):
            note(preview, path, _BESIDE)
        elif marked := preview.seizures.get(path):
            claims[path].append(_Claim(_OVERRULED, "its own annotations", marked))
    for path, own in claims.items():
        if (seizures := _settle(path, own, found.warnings)) is not None:
            found.seizures[path] = seizures
    return found


def _read(
    file: GroupedLabelFile, content: Content, known: Sequence[KnownRecording], options: LabelOptions
) -> LabelPreview:
    text = content(file.path).read(0, limits.MAX_LABEL_FILE_BYTES + 1)
    return read_labels(text, file.path, recordings=known, options=options)


def _settle(path: str, claims: list[_Claim], warnings: list[str]) -> tuple[Interval, ...] | None:
    least = min(claim.distance for claim in claims)
    nearest = [claim for claim in claims if claim.distance == least]
    if any(claim.seizures is None for claim in nearest):
        warnings.append(f"{path} is taken as unlabelled until its flagged rows are settled.")
        return None
    seizures = unite(interval for claim in nearest for interval in claim.seizures or ())
    if not all(agree(seizures, claim.seizures) for claim in claims if claim.seizures is not None):
        warnings.append(
            f"{' and '.join(claim.path for claim in claims)} disagree about {path}. Every seizure "
            f"of {' and '.join(claim.path for claim in nearest)} is used."
        )
    return seizures
