"""What a label file, or the recordings' own annotations, would change in a study."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.labels import (
    EventText,
    FlaggedRow,
    KnownRecording,
    LabelOptions,
    LabelPreview,
    labels_from_annotations,
    read_labels,
)
from ictal.labels.names import NameIndex
from ictal.labels.preview import describe_flags, merge_texts
from ictal.read.pauses import skips_pauses
from ictalab import storage
from ictalab.studies import privacy
from ictalab.studies.access import ready_recordings
from ictalab.studies.annotations import annotations_of
from ictalab.studies.models import LabelFile, Recording, Source, Study
from ictalab.studies.wordings import with_remembered


@dataclass(frozen=True)
class Proposal:
    """``is_incomplete`` if a row of this recording is flagged, so that a seizure may be missing.

    ``is_undeclared`` if no seizure is marked in it, but nothing says that it has none.
    """

    recording: Recording
    seizures: tuple[Interval, ...]
    is_incomplete: bool
    is_suggested: bool
    is_undeclared: bool = False

    @property
    def change(self) -> str:
        is_labelled, marked = self.recording.is_labelled, self.recording.marked_intervals
        if marked == self.seizures:
            return "same" if is_labelled else "new"
        return "different" if is_labelled or marked else "new"


@dataclass(frozen=True)
class Preview:
    """As :class:`ictal.labels.LabelPreview`, for stored recordings and without headers' names."""

    source: str
    proposals: list[Proposal]
    unmatched: list[str]
    flagged: list[FlaggedRow]
    texts: list[EventText]
    rows_seen: int
    rows_taken: int
    warnings: list[str]
    assumptions: list[str]

    @property
    def source_title(self) -> str:
        return str(Source(self.source).label)

    @property
    def flags(self) -> list[str]:
        return [text for text, _ in describe_flags(self.flagged)]

    @property
    def suggestion(self) -> str:
        """Changes with the recordings that are suggested."""
        suggested = [p.recording.pk for p in self.proposals if p.is_suggested]
        return hashlib.sha256(repr(suggested).encode()).hexdigest()

    @property
    def changes_labels(self) -> bool:
        return any(proposal.change == "different" for proposal in self.proposals)

    @property
    def fingerprint(self) -> str:
        """Changes with whatever saving would do, so that nothing is saved unseen."""
        facts = [
            (p.recording.pk, p.seizures, p.recording.is_labelled, p.recording.marked_intervals)
            for p in self.proposals
        ]
        return hashlib.sha256(repr(facts).encode()).hexdigest()


class RecordingFinder:
    """Finds a study's recording by its name, or by the name that its file arrived under."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property
    def by_path(self) -> dict[str, Recording]:
        return {recording.path: recording for recording in ready_recordings(self._study)}

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self.by_path)

    @cached_property
    def _by_digest(self) -> dict[str, list[Recording]]:
        found = defaultdict(list)
        for recording in self.by_path.values():
            found[recording.name_digest].append(recording)
        return found

    def find(self, name: str) -> Recording | None:
        """None unless exactly one can be meant."""
        found = self._by_digest.get(privacy.name_digest(name)) or [
            self.by_path[path] for path in self._index.find(name)
        ]
        return found[0] if len(found) == 1 else None


def _known(recording: Recording) -> KnownRecording:
    return KnownRecording(
        recording.path,
        span_s=recording.span_s,
        start=recording.start,
        start_clock=recording.start_clock,
        gaps=recording.gaps,
        rate_hz=recording.rates[0] if len(recording.rates) == 1 else None,
        skips_pauses=skips_pauses(recording.format),
    )


class FileLabels:
    """A waiting label file, read against the study as it is now."""

    def __init__(self, label_file: LabelFile) -> None:
        self._file = label_file
        self._content = storage.get(label_file.object_key)
        self._finder = RecordingFinder(label_file.study)
        self._scrubber = privacy.Scrubber.of_study(label_file.study)
        self.recordings = [
            recording
            for recording in self._finder.by_path.values()
            if label_file.patient_id in (None, recording.patient_id)
            or recording.pk == label_file.recording_id
        ]

    def preview(self, options: LabelOptions) -> Preview:
        """Texts and names in ``options`` are as an earlier preview showed them."""
        if not self.recordings:
            raise InputError("There are no recordings that these labels could belong to.")
        given, options = options.wordings, with_remembered(self._file.study.team, options)
        if self._file.recording and not options.recording:
            options = options.model_copy(update={"recording": self._file.recording.path})
        first = self._read(options.model_copy(update={"renamed": {}}))
        renamed = {}
        for name in {*first.unmatched, *first.incomplete} - self._finder.by_path.keys():
            if recording := self._finder.find(name):
                renamed[name] = recording.path
            if meant := options.renamed.get(self._scrubber(name)):
                renamed[name] = meant

        def as_written(shown: tuple[str, ...]) -> tuple[str, ...]:
            return (*shown, *(one.text for one in first.texts if self._scrubber(one.text) in shown))

        hidden = {one.text: given.get(self._scrubber(one.text)) for one in first.texts}
        update: dict[str, object] = {
            "wordings": options.wordings | {text: said for text, said in hidden.items() if said},
            "renamed": options.renamed | renamed,
            "end_texts": as_written(options.end_texts),
            "seizure_texts": options.seizure_texts and as_written(options.seizure_texts),
        }
        read = self._read(options.model_copy(update=update))
        return _combined(read.source, [read], self._finder.by_path, self._scrubber)

    def _read(self, options: LabelOptions) -> LabelPreview:
        known = [_known(recording) for recording in self.recordings]
        try:
            return read_labels(self._content, self._file.name, recordings=known, options=options)
        except InputError as error:
            raise InputError(self._scrubber.message(str(error))) from None


class AnnotationLabels:
    """The annotations inside some recordings."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self.recordings = list(recordings)
        self._annotations = [annotations_of(recording) for recording in recordings]

    def preview(self, options: LabelOptions) -> Preview:
        if self.recordings:
            options = with_remembered(self.recordings[0].patient.study.team, options)
        read = [
            labels_from_annotations(annotations, _known(recording), options)
            for recording, annotations in zip(self.recordings, self._annotations, strict=True)
        ]
        by_path = {recording.path: recording for recording in self.recordings}
        return _combined(Source.ANNOTATIONS, read, by_path, privacy.Scrubber(()))


Labels = FileLabels | AnnotationLabels


def _says_free(preview: LabelPreview) -> bool:
    return any(text.answer == "seizure-free" for text in preview.texts)


def _combined(
    source: str, read: list[LabelPreview], by_path: dict[str, Recording], scrub: privacy.Scrubber
) -> Preview:
    def shown(name: str) -> str:
        return name if name in by_path else scrub(name)

    proposals = []
    for one in read:
        incomplete, is_traced = one.incomplete, one.is_traced
        for path, seizures in one.seizures.items():
            # Annotations that mark no seizure need not mean that there was none.
            is_stated = bool(seizures) or source != Source.ANNOTATIONS or _says_free(one)
            is_sure = is_stated and is_traced and path not in incomplete
            proposals.append(Proposal(by_path[path], seizures, path in incomplete, is_sure))
        proposals += (Proposal(by_path[path], (), False, False, True) for path in one.undeclared)
    return Preview(
        source=source,
        proposals=sorted(proposals, key=lambda proposal: proposal.recording.path),
        unmatched=list(
            dict.fromkeys(
                scrub(name)
                for one in read
                for name in (*one.unmatched, *sorted(one.incomplete))
                if name not in by_path
            )
        ),
        flagged=[
            replace(row, recording=shown(row.recording), reason=scrub.message(row.reason))
            for one in read
            for row in one.flagged
        ],
        texts=merge_texts(replace(t, text=scrub(t.text)) for one in read for t in one.texts),
        rows_seen=sum(one.rows_seen for one in read),
        rows_taken=sum(one.rows_taken for one in read),
        warnings=list(dict.fromkeys(scrub.message(text) for one in read for text in one.warnings)),
        assumptions=list(
            dict.fromkeys(scrub.message(text) for one in read for text in one.assumptions)
        ),
    )
