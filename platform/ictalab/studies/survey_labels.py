"""The label files among a set of files, read against the recordings beside them."""

from collections import defaultdict
from dataclasses import replace

from pydantic import BaseModel

from ictal import limits
from ictal.datasets import GroupedLabelFile
from ictal.datasets.labelling import LOST
from ictal.errors import InputError
from ictal.intervals import agree
from ictal.labels import EventText, KnownRecording, LabelOptions, LabelPreview, read_labels
from ictal.labels.detections import MODEL_OUTPUT
from ictal.labels.names import sidecar_subject
from ictal.labels.preview import describe_flags
from ictalab.studies import privacy
from ictalab.studies.arrivals import Arrival, Files
from ictalab.studies.label_previews import RecordingFinder
from ictalab.studies.models import Recording, Study
from ictalab.studies.wordings import with_remembered

_ROWS_SHOWN = 5


class SurveyedLabels(BaseModel):
    """``waits`` is set if a person must look at its preview once the recordings are in.

    ``path`` and ``beside`` (the main path of the recording that it lies beside) are never shown.
    """

    path: str
    beside: str
    patient: str
    name: str
    source: str = ""
    rows_seen: int = 0
    rows_taken: int = 0
    notes: list[str] = []
    problem: str = ""
    waits: bool = False


class Labeller:
    """Gives each arrival the seizures that label files state for it beyond doubt.

    ``texts`` collects the files' wordings, and ``unused`` why a file is of no use, by its path.
    """

    def __init__(
        self,
        study: Study,
        files: Files,
        found: list[Arrival],
        known: dict[str, KnownRecording],
        twins: dict[str, Recording | Arrival],
        scrubber: privacy.Scrubber,
        options: LabelOptions,
    ) -> None:
        self.texts: list[EventText] = []
        self.unused: dict[str, str] = {}
        self._options = with_remembered(study.team, options)
        self._files, self._known, self._twins, self._scrubber = files, known, twins, scrubber
        self._arrivals = {arrival.paths[0]: arrival for arrival in found}
        self._stored = RecordingFinder(study)
        self._sources: dict[str, list[SurveyedLabels]] = defaultdict(list)
        self._in_doubt: set[str] = set()

    def read(self, grouped: GroupedLabelFile, patient: str) -> SurveyedLabels:
        name = privacy.shown_name(grouped.path, self._scrubber)
        labels = SurveyedLabels(
            path=grouped.path, beside=grouped.recording, patient=patient, name=name
        )
        own = [path for path, one in self._arrivals.items() if one.patient == patient]
        paths = [grouped.recording] if grouped.recording else own or list(self._arrivals)
        source = self._files[grouped.path]
        if grouped.recording and self._arrivals[grouped.recording].problem:
            self.unused[grouped.path] = LOST
            return labels
        try:
            preview = read_labels(
                source.read(0, min(source.size, limits.MAX_LABEL_FILE_BYTES + 1)),
                grouped.path,
                recordings=[self._known[path] for path in paths],
                options=self._options,
            )
        except InputError as error:
            labels.problem = self._shown(str(error), paths)
            # An answer on the preview page, such as which column is which, may still settle it.
            labels.waits = 0 < source.size <= limits.MAX_LABEL_FILE_BYTES
            return labels
        if preview.is_model_output:
            self.unused[grouped.path] = MODEL_OUTPUT
            return labels
        self.texts += (replace(text, text=self._scrubber(text.text)) for text in preview.texts)
        labels.source = preview.source
        labels.rows_seen, labels.rows_taken = preview.rows_seen, preview.rows_taken
        flags = [text for text, _ in describe_flags(preview.flagged)]
        notes = (*preview.warnings, *flags[:_ROWS_SHOWN])
        labels.notes = [self._shown(note, paths) for note in notes]
        labels.waits = bool(preview.flagged or preview.undeclared) or not preview.seizures
        labels.waits |= any(map(self._stored.find, preview.unmatched))
        # Named after a recording that is in the study, it must not go to the only one here.
        is_for_stored = not grouped.recording and self._stored.find(sidecar_subject(grouped.path))
        if preview.source == "annotations" or is_for_stored or not preview.is_traced:
            labels.waits = True
        else:
            self._take(labels, preview)
        return labels

    def _shown(self, message: str, paths: list[str]) -> str:
        for path in sorted(paths, key=len, reverse=True):
            message = message.replace(path, self._arrivals[path].name)
        return self._scrubber.message(message)

    def _take(self, labels: SurveyedLabels, preview: LabelPreview) -> None:
        for path in preview.incomplete & self._arrivals.keys():
            twin = self._twins.get(path)
            self._doubt(twin.paths[0] if isinstance(twin, Arrival) else path)
        for path, seizures in preview.seizures.items():
            twin = self._twins.get(path, self._arrivals.get(path))
            if isinstance(twin, Recording):
                labels.waits |= twin.seizure_intervals != seizures
            elif twin is None or twin.needs_rate or (main := twin.paths[0]) in self._in_doubt:
                labels.waits = True
            else:
                self._sources[main].append(labels)
                if twin.seizures is None:
                    twin.seizures, twin.label_source = list(seizures), preview.source
                elif not agree(twin.seizures, seizures):
                    labels.notes.append(f"Another label file gives {twin.name} other seizures.")
                    self._doubt(main)

    def _doubt(self, path: str) -> None:
        self._in_doubt.add(path)
        self._arrivals[path].seizures = None
        for labels in self._sources[path]:
            labels.waits = True
