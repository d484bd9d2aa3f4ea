"""What was understood of a label file."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from ictal.intervals import Interval, unite
from ictal.labels.vocabulary import OPEN_MEANINGS, plain

_READINGS = {
    "seizure": "A seizure",
    "start": "A seizure's start",
    "end": "A seizure's end",
    "seizure-free": "The recording is seizure-free",
    "other": "Not a seizure",
    "negated": "Said not to be a seizure",
    "phase": "Before or after a seizure",
    "background": "Background",
    "uncertain": "Unclear",
    "unknown": "Not understood",
}


@dataclass(frozen=True)
class FlaggedRow:
    """A row that was not taken, and needs a person's decision.

    Attributes
    ----------
    row : The line or spreadsheet row, from 1; for annotations, the position in order of onset.
    recording : Whose labels are incomplete without it; empty if that is unknown.
    interval : The seizure as listed, where its times are clear but do not fit the recording.
    option : The field of :class:`LabelOptions` that would settle it, if one would.
    """

    row: int
    recording: str
    reason: str
    interval: Interval | None = None
    option: str = ""

    def __str__(self) -> str:
        return f"Row {self.row}{f' ({self.recording})' * bool(self.recording)}: {self.reason}"


@dataclass(frozen=True)
class EventText:
    """An annotation text or event type, for the user to confirm.

    Attributes
    ----------
    meaning : ``seizure``, ``start``, ``end``, ``negated``, ``phase``, ``background`` or
        ``other``, if all of the wording is understood. Else ``uncertain`` if it mentions a
        seizure, or ``unknown``.
    chosen : Whether it was taken to mark a seizure.
    answer : What a person has said that it means, if anything.
    """

    text: str
    count: int
    meaning: str
    chosen: bool
    answer: str = ""

    @property
    def is_open(self) -> bool:
        """Whether it waits for an answer."""
        return self.meaning in OPEN_MEANINGS and not (self.answer or self.chosen)

    @property
    def proposal(self) -> str:
        """The answer that it has, or that its wording suggests; none if it is open."""
        if self.answer or self.is_open:
            return self.answer
        if not self.chosen:
            return "other"
        return self.meaning if self.meaning in ("start", "end") else "seizure"

    @property
    def reading(self) -> str:
        """How it is taken, in plain words."""
        return _READINGS[self.proposal if self.answer or self.chosen else self.meaning]


def merge_texts(texts: Iterable[EventText]) -> list[EventText]:
    """Each wording once, the open ones first and then the commonest."""
    merged: dict[str, EventText] = {}
    for text in texts:
        if earlier := merged.get(plain(text.text)):
            kept = text if text.is_open and not earlier.is_open else earlier
            merged[plain(text.text)] = replace(kept, count=earlier.count + text.count)
        else:
            merged[plain(text.text)] = text
    return sorted(merged.values(), key=lambda text: (not text.is_open, -text.count))


def describe_flags(flagged: Iterable[FlaggedRow]) -> list[tuple[str, str]]:
    """Each reason once for each recording, with the option that would settle it."""
    alike: dict[tuple[str, str], list[FlaggedRow]] = {}
    for row in flagged:
        alike.setdefault((row.recording, row.reason), []).append(row)
    return [
        (f"{first} The same goes for {len(rest):,} more." if rest else str(first), first.option)
        for first, *rest in alike.values()
    ]


@dataclass(frozen=True)
class LabelPreview:
    """Labels as they would be saved.

    Attributes
    ----------
    source : ``annotations``, ``bids``, ``chbmit``, ``siena``, ``table``, ``tuh`` or ``wfdb``.
    seizures : By recording name, sorted and united, without the flagged rows. Empty means
        seizure-free; a recording that is absent is unlabelled.
    unmatched : The same for names that are not among the recordings that were given.
    rows_seen, rows_taken : Rows that are neither taken nor flagged hold other events, or belong
        to unmatched recordings.
    assumptions : How the file was interpreted, in plain words.
    undeclared : Recordings in which no seizure is marked, but of which nothing says that they
        have none. They stay unlabelled until a person says so.
    is_model_output : Whether the file says that a model wrote it. Nothing is then taken.
    """

    source: str
    seizures: dict[str, tuple[Interval, ...]]
    unmatched: dict[str, tuple[Interval, ...]]
    rows_seen: int
    rows_taken: int
    flagged: tuple[FlaggedRow, ...]
    texts: tuple[EventText, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    undeclared: tuple[str, ...] = ()
    is_model_output: bool = False

    @property
    def incomplete(self) -> frozenset[str]:
        """The recordings that have a flagged row, and so may hold a seizure that is not taken."""
        return frozenset(row.recording for row in self.flagged if row.recording)

    @property
    def is_traced(self) -> bool:
        """Whether each flagged row has a recording. One without may be any recording's seizure."""
        return all(row.recording for row in self.flagged)

    def as_listed(self) -> dict[str, tuple[Interval, ...]]:
        """Every seizure whose times are clear, with the unmatched and those that do not fit."""
        listed = {**self.seizures, **self.unmatched}
        misfits: dict[str, list[Interval]] = {}
        for row in self.flagged:
            if row.interval:
                misfits.setdefault(row.recording, []).append(row.interval)
        for name, intervals in misfits.items():
            listed[name] = tuple(sorted([*listed.get(name, ()), *unite(intervals)]))
        return listed

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
