"""What was understood of a label file."""

from dataclasses import asdict, dataclass
from typing import Any

from ictal.intervals import Interval, unite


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
    meaning : ``seizure``, ``start``, ``end``, ``uncertain``, ``negated``, ``background`` or
        ``other``, going by the wording.
    chosen : Whether it was taken to mark a seizure.
    """

    text: str
    count: int
    meaning: str
    chosen: bool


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
