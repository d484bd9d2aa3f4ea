"""Seizures out of marks: those with a duration, and starts paired with ends."""

from collections.abc import Iterable
from dataclasses import dataclass

from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.options import KnownRecording
from ictal.labels.vocabulary import BARE_END, edge_of, meaning_of, plain

_POINT_S = 0.1  # Some programs give every point the length of one sample.
_DEFAULT_LENGTH_S = 1.0  # Others give it a second.
_SAME_SEIZURE_S = 60.0
SEIZURE_MEANINGS = ("seizure", "start", "end")


@dataclass(frozen=True)
class Mark:
    row: int
    start_s: float
    end_s: float | None
    text: str
    role: str

    @property
    def length_s(self) -> float:
        return 0.0 if self.end_s is None else self.end_s - self.start_s


class Roles:
    """Decides what each text marks, by the user's choice or else by its wording."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        chosen = draft.options.seizure_texts
        self.confirmed = chosen is not None
        self._chosen = {plain(text) for text in chosen or ()}
        self._ends = {plain(text) for text in draft.options.end_texts}

    def of(self, text: str, meaning: str = "") -> str:
        """Count a text, and give its role: a meaning, or ``closing`` for a bare “end”."""
        meaning = meaning or meaning_of(text)
        wording = plain(text)
        if wording in self._ends:
            role = "end"
        elif wording in self._chosen:
            role = edge_of(text)
        elif self.confirmed and meaning not in ("background", "negated"):
            role = "other"
        elif meaning == "other" and BARE_END.fullmatch(wording):
            meaning, role = "end", "closing"
        else:
            role = meaning
        if role in ("end", "seizure") and BARE_END.fullmatch(wording) and wording not in self._ends:
            role = "closing"
        self._draft.texts[text, meaning, role in (*SEIZURE_MEANINGS, "closing")] += 1
        return role


def doubt(text: str) -> Unclear:
    return Unclear(f"It is not clear whether {quoted(text)} means a seizure.", "seizure_texts")


def pair_marks(draft: Draft, recording: KnownRecording, marks: Iterable[Mark]) -> None:
    """Add one recording's seizures. A start or an end that stays alone is flagged."""
    opened: list[Mark] = []
    last_end = -float("inf")
    # An end sorts before a start at the same moment, so that seizures may follow each other.
    for mark in sorted(marks, key=lambda each: (each.start_s, each.role not in ("end", "closing"))):
        if mark.role in ("end", "closing"):
            if opened:
                draft.add(
                    opened[0].row, recording, opened[0].start_s, mark.start_s, len(opened) + 1
                )
                opened, last_end = [], mark.start_s
            elif mark.role == "end" and abs(mark.start_s - last_end) <= _DEFAULT_LENGTH_S:
                draft.cover(recording, rows=1)
            elif mark.role == "end":
                reason = f"{quoted(mark.text)} at {mark.start_s:.10g} s has no start before it."
                draft.flag(mark.row, recording.name, Unclear(reason))
        elif mark.end_s is not None and not 0 <= mark.length_s <= _DEFAULT_LENGTH_S:
            if mark.role == "seizure" or mark.length_s < 0:
                draft.add(mark.row, recording, mark.start_s, mark.end_s)
                last_end = mark.end_s
            else:
                _close(draft, recording, opened)
                opened = [mark]
        elif opened and _is_same_seizure(opened, mark):
            draft.assume("Of several marks for one seizure's start, the earliest counts.")
            opened.append(mark)
        elif mark.end_s is None and mark.start_s < last_end:
            draft.cover(recording, rows=1)
        else:
            _close(draft, recording, opened)
            opened = [mark]
    _close(draft, recording, opened)


def _is_same_seizure(opened: list[Mark], mark: Mark) -> bool:
    """As with “EEG onset” and then “clinical onset”. Numbered or repeated texts are not."""
    wordings = {plain(each.text).rstrip("0123456789 #") for each in opened}
    is_new = plain(mark.text).rstrip("0123456789 #") not in wordings
    is_soon = mark.start_s - opened[0].start_s <= _SAME_SEIZURE_S
    return is_new and is_soon and max(opened[0].length_s, mark.length_s) <= _POINT_S


def _close(draft: Draft, recording: KnownRecording, opened: list[Mark]) -> None:
    """Settle starts that no end mark followed."""
    for mark in opened:
        shortest = _POINT_S if mark.role == "seizure" else _DEFAULT_LENGTH_S
        if mark.length_s > shortest:
            draft.add(mark.row, recording, mark.start_s, mark.start_s + mark.length_s)
        else:
            reason = (
                f"{quoted(mark.text)} at {mark.start_s:.10g} s has no duration and no end mark."
            )
            draft.flag(mark.row, recording.name, Unclear(reason, "end_texts"))
