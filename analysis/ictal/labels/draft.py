"""Collects what a label reader finds, and checks it against the recordings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ictal import limits
from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictal.labels.names import NameIndex, could_describe, name_key, sidecar_subjects
from ictal.labels.options import KnownRecording, LabelOptions
from ictal.labels.preview import EventText, FlaggedRow, LabelPreview, merge_texts
from ictal.labels.series import Series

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
        self.known = {
            each.name: replace(each, time_zone=each.time_zone or options.time_zone)
            for each in recordings
        }
        self.rows_seen = self.rows_taken = 0
        self.is_model_output = False
        self._texts: Counter[tuple[str, str, bool, str]] = Counter()
        self._series: Series | None = None
        self._mentioned: dict[str, None] = {}
        self._in_doubt: set[str] = set()
        self._index = NameIndex(self.known)
        self._found: dict[tuple[str, str], KnownRecording] = {}
        self._seizures: dict[str, list[Interval]] = {}
        self._flagged: list[FlaggedRow] = []
        self._warnings: dict[str, None] = {}
        self._assumptions: dict[str, None] = {}

    def see(self, rows: int = 1) -> None:
        self.rows_seen += rows
        if self.rows_seen > limits.MAX_ANNOTATIONS:
            raise InputError(
                f"The file has more rows than the limit of {limits.MAX_ANNOTATIONS:,}."
            )

    def count(self, text: str, meaning: str, is_chosen: bool, answer: str) -> None:
        self._texts[text, meaning, is_chosen, answer] += 1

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
            stranger = KnownRecording(meant, time_zone=self.options.time_zone)
            self._found[name, patient] = self.known[found[0]] if found else stranger
        return self._found[name, patient]

    def subject(self) -> KnownRecording:
        """The recording of a file that names none in its rows."""
        names = sidecar_subjects(self.file_name)
        name = next((each for each in names if self._index.find(each)), names[0])
        try:
            found = self.recording(self.options.recording or name)
        except Unclear as problem:
            raise InputError(f"{problem} Choose the recording of these labels.") from None
        if found.name not in self.known and len(self.known) == 1 and not self.options.recording:
            (only,) = self.known.values()
            if could_describe(self.file_name, only.name):
                self.warn(f"The labels name no recording, and are taken to belong to {only.name}.")
                return only
        return found

    def series(self) -> KnownRecording | None:
        """The recordings as one, if they follow each other. Its seizures are shared out."""
        if self.options.recording:
            return None
        self._series = Series.of(self.file_name, list(self.known.values()))
        return self._series.whole if self._series else None

    def _parts(self, recording: KnownRecording) -> list[KnownRecording]:
        if self._series and not recording.name:
            return [part for _, part in self._series.parts]
        return [recording]

    def mention(self, recording: KnownRecording) -> None:
        """Note that the file is about a recording, whether or not it turns out to label it."""
        self._mentioned |= dict.fromkeys(part.name for part in self._parts(recording))

    def cover(self, recording: KnownRecording, rows: int = 0) -> None:
        """Note that the file labels all of a recording, even if with no seizure."""
        for part in self._parts(recording):
            self._seizures.setdefault(part.name, [])
        self.take(recording, rows)

    def take(self, recording: KnownRecording, rows: int = 1) -> None:
        if not self.known or self._parts(recording)[0].name in self.known:
            self.rows_taken += rows

    def seizures_of(self, recording: KnownRecording) -> tuple[Interval, ...]:
        if self._series and not recording.name:
            parts = self._series.parts
            return unite((at + a, at + b) for at, one in parts for a, b in self.seizures_of(one))
        return unite(self._seizures.get(recording.name, ()))

    def withdraw(self, recording: KnownRecording, seizure: Interval) -> None:
        """Give up a seizure that was added. The caller flags it."""
        if own := self._seizures.get(recording.name):
            kept = [each for each in own if not seizure[0] <= each[0] < seizure[1]]
            self.take(recording, len(kept) - len(own))
            own[:] = kept

    def add(
        self, row: int, recording: KnownRecording, start: float, end: float, rows: int = 1
    ) -> None:
        """Take a seizure, or flag it if it cannot be."""
        start, end = round(start, 6) + 0.0, round(end, 6)
        times = f"The seizure from {start:.10g} to {end:.10g} s"
        if end <= start:
            problem = "ends before it starts" if end < start else "has no duration"
            self.flag(row, recording.name, Unclear(f"{times} {problem}."))
        elif self._series and not recording.name:
            if _misfit(recording, start, end):
                self.flag(row, "", Unclear("The seizure does not lie within the recordings."))
                return
            for number, share in enumerate(self._series.split(start, end)):
                self.add(row, *share, rows=0 if number else rows)
        elif misfit := _misfit(recording, start, end):
            self._in_doubt.add(recording.name)
            self._flagged.append(
                FlaggedRow(row, recording.name, f"{times} {misfit}.", (start, end))
            )
        else:
            self.cover(recording, rows)
            self._seizures[recording.name].append((start, end))
            if end - start > _LONG_SEIZURE_S:
                self.warn(f"Row {row}: the seizure lasts over an hour. Check its times.")

    def flag(self, row: int, recording: str, problem: Unclear, *, is_aside: bool = False) -> None:
        """``is_aside`` if the row is no seizure itself, whatever it leaves open."""
        if not is_aside:
            self._in_doubt.add(recording)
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
        settled = {*self._in_doubt, *matched}
        undeclared = [
            name
            for name in self._mentioned
            if name not in settled and (name in self.known or not self.known)
        ]
        if silent := [name for name in undeclared if name not in incomplete]:
            self.warn(
                f"No seizure is marked in {', '.join(silent)}, but nothing says that there is "
                "none. That is unlabelled, not seizure-free."
            )
        return LabelPreview(
            source=source,
            seizures=matched,
            unmatched=unmatched,
            rows_seen=self.rows_seen,
            rows_taken=self.rows_taken,
            flagged=tuple(sorted(self._flagged, key=lambda flagged: flagged.row)),
            texts=tuple(
                merge_texts(
                    EventText(text, count, meaning, chosen, answer)
                    for (text, meaning, chosen, answer), count in self._texts.items()
                )
            ),
            warnings=tuple(self._warnings),
            assumptions=tuple(self._assumptions),
            undeclared=tuple(undeclared),
            is_model_output=self.is_model_output,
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
