"""Collects what a label reader finds, and checks it against the recordings."""

from collections import Counter
from collections.abc import Sequence

from ictal import limits
from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictal.labels.names import NameIndex, could_describe, name_key, sidecar_subject
from ictal.labels.options import KnownRecording, LabelOptions
from ictal.labels.preview import EventText, FlaggedRow, LabelPreview

ROUNDING_S = 0.011
"""Label files round to two decimals, so a seizure may seem to overrun by this much."""
_NAMES_SHOWN = 5
_LONG_SEIZURE_S = 3600


class Unclear(Exception):
    """A row cannot be taken as it stands. ``option`` names the setting that would settle it."""

    def __init__(self, reason: str, option: str = "") -> None:
        super().__init__(reason)
        self.option = option


def quoted(text: str) -> str:
    """A cell as messages show it: short, and on one line."""
    text = "".join(filter(str.isprintable, " ".join(text[:200].split())))
    return f"“{text[:40]}{'…' * (len(text) > 40)}”"


class Draft:
    def __init__(
        self, file_name: str, recordings: Sequence[KnownRecording], options: LabelOptions
    ) -> None:
        self.file_name, self.options = file_name, options
        self.known = {recording.name: recording for recording in recordings}
        self.rows_seen = 0
        self.texts: Counter[tuple[str, str, bool]] = Counter()
        self._index = NameIndex(self.known)
        self._found: dict[tuple[str, str], KnownRecording] = {}
        self._seizures: dict[str, list[Interval]] = {}
        self._rows_taken = 0
        self._flagged: list[FlaggedRow] = []
        self._warnings: dict[str, None] = {}
        self._assumptions: dict[str, None] = {}

    def see(self, rows: int = 1) -> None:
        self.rows_seen += rows
        if self.rows_seen > limits.MAX_ANNOTATIONS:
            raise InputError(
                f"The file has more rows than the limit of {limits.MAX_ANNOTATIONS:,}."
            )

    def warn(self, text: str) -> None:
        self._warnings[text] = None

    def assume(self, text: str) -> None:
        self._assumptions[text] = None

    def recording(self, name: str, patient: str = "") -> KnownRecording:
        """The recording that a name means; one of which nothing is known, if there is none."""
        if (name, patient) not in self._found:
            meant = self.options.renamed.get(name, name)
            found = [meant] if meant in self.known else self._index.find(meant, patient)
            if len(found) > 1:
                meanings = [*found[:3], f"{len(found) - 3:,} more"] if len(found) > 4 else found
                raise Unclear(f"{quoted(name)} can mean {' or '.join(meanings)}.", "renamed")
            if found and name_key(found[0]) != name_key(meant):
                self.warn(f"{quoted(name)} is taken to mean {found[0]}.")
            self._found[name, patient] = self.known[found[0]] if found else KnownRecording(meant)
        return self._found[name, patient]

    def subject(self) -> KnownRecording:
        """The recording of a file that names none in its rows."""
        try:
            found = self.recording(self.options.recording or sidecar_subject(self.file_name))
        except Unclear as problem:
            raise InputError(f"{problem} Choose the recording of these labels.") from None
        if found.name not in self.known and len(self.known) == 1 and not self.options.recording:
            (only,) = self.known.values()
            if could_describe(self.file_name, only.name):
                self.warn(f"The labels name no recording, and are taken to belong to {only.name}.")
                return only
        return found

    def cover(self, recording: KnownRecording, rows: int = 0) -> None:
        """Note that the file labels a recording, even if with no seizure."""
        self._seizures.setdefault(recording.name, [])
        if recording.name in self.known or not self.known:
            self._rows_taken += rows

    def add(
        self, row: int, recording: KnownRecording, start: float, end: float, rows: int = 1
    ) -> None:
        """Take a seizure, or flag it if it cannot be."""
        start, end = round(start, 6) + 0.0, round(end, 6)
        times = f"The seizure from {start:.10g} to {end:.10g} s"
        if end <= start:
            problem = "ends before it starts" if end < start else "has no duration"
            self.flag(row, recording.name, Unclear(f"{times} {problem}."))
        elif misfit := _misfit(recording, start, end):
            self._flagged.append(
                FlaggedRow(row, recording.name, f"{times} {misfit}.", (start, end))
            )
        else:
            self.cover(recording, rows)
            self._seizures[recording.name].append((start, end))
            if end - start > _LONG_SEIZURE_S:
                self.warn(f"Row {row}: the seizure lasts over an hour. Check its times.")

    def flag(self, row: int, recording: str, problem: Unclear) -> None:
        self._flagged.append(FlaggedRow(row, recording, str(problem), option=problem.option))

    def finish(self, source: str) -> LabelPreview:
        incomplete = {row.recording for row in self._flagged}
        matched: dict[str, tuple[Interval, ...]] = {}
        unmatched: dict[str, tuple[Interval, ...]] = {}
        for name, intervals in self._seizures.items():
            united = unite(intervals)
            if len(united) < len(intervals):
                self.assume("Seizures that overlap or touch are united.")
            if united or name not in incomplete:
                (matched if name in self.known or not self.known else unmatched)[name] = united
        if lost := [quoted(name) for name, seizures in unmatched.items() if seizures]:
            more = f" and {len(lost) - _NAMES_SHOWN} more" * (len(lost) > _NAMES_SHOWN)
            self.warn(
                f"Seizures are listed for {', '.join(lost[:_NAMES_SHOWN])}{more}, but no "
                "recording of that name was found."
            )
        return LabelPreview(
            source=source,
            seizures=matched,
            unmatched=unmatched,
            rows_seen=self.rows_seen,
            rows_taken=self._rows_taken,
            flagged=tuple(sorted(self._flagged, key=lambda flagged: flagged.row)),
            texts=tuple(
                EventText(text, count, meaning, chosen)
                for (text, meaning, chosen), count in self.texts.most_common()
            ),
            warnings=tuple(self._warnings),
            assumptions=tuple(self._assumptions),
        )


def _misfit(recording: KnownRecording, start: float, end: float) -> str:
    if start < -ROUNDING_S:
        return "starts before the recording does"
    if recording.span_s is None:
        return "ends later than any recording can" if end > limits.MAX_SPAN_S else ""
    if end > recording.span_s + ROUNDING_S:
        edge = "starts" if start >= recording.span_s else "ends"
        return f"{edge} after the recording, which lasts {recording.span_s:.10g} s"
    if any(first <= start and end <= last for first, last in recording.gaps):
        return "lies in a gap of the recording"
    return ""
