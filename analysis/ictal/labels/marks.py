"""Seizures out of marks: those with a duration, and starts paired with ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ictal.labels.draft import ROUNDING_S, Draft, Unclear, quoted
from ictal.labels.options import KnownRecording
from ictal.labels.roles import SEIZURE_ROLES
from ictal.labels.vocabulary import OPEN_MEANINGS, edge_of, kinds_in, plain

_POINT_S = 0.1  # Some programs give every point the length of one sample.
_LONGEST_TOKEN_S = 5.0
_SAME_MOMENT_S = 1.0
_SAME_SEIZURE_S = 60.0
_LONGEST_WITH_A_BARE_END_S = 1800.0
_ENDS = ("end", "closing")


@dataclass(frozen=True)
class Mark:
    row: int
    start_s: float
    end_s: float | None
    text: str
    role: str
    rows: int = 1

    @property
    def length_s(self) -> float:
        return 0.0 if self.end_s is None else round(self.end_s - self.start_s, 6)

    def __str__(self) -> str:
        return f"{quoted(self.text)} at {self.start_s:.10g} s"


@dataclass
class _Pair:
    starts: list[Mark]
    ends: list[Mark] = field(default_factory=list)


def shared_token_s(draft: Draft, marks: Sequence[Mark]) -> float:
    """The short duration that a program gave to every mark, whatever it marks; else 0."""
    lengths = {mark.length_s for mark in marks}
    roles = {mark.role for mark in marks}
    is_shared = len(lengths) == 1 and roles & {"other", *OPEN_MEANINGS} and len(marks) > 2
    is_token = is_shared and draft.options.token_duration_s and max(lengths) <= _LONGEST_TOKEN_S
    return max(lengths) if is_token else 0.0


def pair_marks(draft: Draft, recording: KnownRecording, marks: Sequence[Mark]) -> None:
    """Add one recording's seizures. A start or an end that stays alone is flagged."""
    token_s = max(draft.options.token_duration_s, shared_token_s(draft, marks), _POINT_S)
    # An end sorts before a start at the same moment, so that seizures may follow each other.
    ordered = sorted(marks, key=lambda each: (each.start_s, each.role not in _ENDS))
    own = _joined([mark for mark in ordered if mark.role in SEIZURE_ROLES], token_s)
    rivals = [
        mark
        for mark in ordered
        if mark.role in (*OPEN_MEANINGS, "other") and edge_of(mark.text) != "seizure"
    ]
    for pair in _pairs(draft, recording, own, token_s):
        first = pair.starts[0]
        if not pair.ends:
            _settle_alone(draft, recording, pair.starts, token_s)
        elif problem := _rivalry(pair, rivals):
            draft.flag(first.row, recording.name, Unclear(problem, "wordings"))
        else:
            rows = sum(mark.rows for mark in (*pair.starts, *pair.ends))
            draft.add(first.row, recording, first.start_s, pair.ends[-1].start_s, rows)


def _joined(marks: list[Mark], token_s: float) -> Iterator[Mark]:
    """Short marks that touch, as from a row for each second, are one longer mark."""
    held: Mark | None = None
    for mark in marks:
        is_piece = mark.role == "seizure" and 0 < mark.length_s <= token_s
        if held and is_piece and abs(mark.start_s - (held.end_s or 0)) <= ROUNDING_S:
            held = replace(held, end_s=mark.end_s, rows=held.rows + 1)
            continue
        if held:
            yield held
        held = mark if is_piece else None
        if not is_piece:
            yield mark
    if held:
        yield held


def _pairs(
    draft: Draft, recording: KnownRecording, marks: Iterable[Mark], token_s: float
) -> list[_Pair]:
    """Marks that are a whole seizure, or belong to none, are settled on the way."""
    pairs: list[_Pair] = []
    whole_end = -float("inf")
    for mark in marks:
        last = pairs[-1] if pairs else None
        opened = last if last and not last.ends else None
        if mark.role in _ENDS:
            if opened:
                opened.ends.append(mark)
            elif last and _is_same_end(last.ends, mark):
                draft.assume("Of several marks for one seizure's end, the latest counts.")
                last.ends.append(mark)
            elif mark.role == "end" and abs(mark.start_s - whole_end) <= _SAME_MOMENT_S:
                draft.take(recording)
            elif mark.role == "end":
                draft.flag(mark.row, recording.name, Unclear(f"{mark} has no start before it."))
        elif mark.end_s is not None and not 0 <= mark.length_s <= token_s:
            if mark.role == "seizure" or mark.length_s < 0:
                draft.add(mark.row, recording, mark.start_s, mark.end_s, mark.rows)
                whole_end = mark.end_s
            else:
                pairs.append(_Pair([mark]))
        elif opened and _is_same_start(opened.starts, mark, token_s):
            draft.assume("Of several marks for one seizure's start, the earliest counts.")
            opened.starts.append(mark)
        elif mark.start_s < whole_end:
            draft.take(recording, mark.rows)
        else:
            pairs.append(_Pair([mark]))
    return pairs


def _is_new(earlier: list[Mark], mark: Mark) -> bool:
    """Numbered or repeated texts are those of another seizure."""
    wordings = {plain(each.text).rstrip("0123456789 #") for each in earlier}
    is_soon = mark.start_s - earlier[0].start_s <= _SAME_SEIZURE_S
    return is_soon and plain(mark.text).rstrip("0123456789 #") not in wordings


def _is_same_start(starts: list[Mark], mark: Mark, token_s: float) -> bool:
    """As with “EEG onset” and then “clinical onset”."""
    return _is_new(starts, mark) and starts[0].length_s <= token_s


def _is_same_end(ends: list[Mark], mark: Mark) -> bool:
    """As with “clinical end” and then “electrographic end”."""
    if mark.start_s - ends[-1].start_s <= _SAME_MOMENT_S and mark.role == "end":
        return True
    says_more = "detail" in kinds_in(mark.text) and plain(mark.text) != "eeg end"
    return _is_new(ends, mark) and (mark.role == "end" or says_more)


def _rivalry(pair: _Pair, rivals: list[Mark]) -> str:
    """Why the pair's edges cannot be trusted, if other marks nearby may be the true ones."""
    first, last = pair.starts[0], pair.ends[-1]
    is_bare = last.role == "closing"
    if is_bare and last.start_s - first.start_s > _LONGEST_WITH_A_BARE_END_S:
        return f"{last} comes long after {first}, and may end something else."
    since = bisect_left(rivals, first.start_s - _SAME_SEIZURE_S, key=lambda mark: mark.start_s)
    until = bisect_right(rivals, last.start_s + _SAME_SEIZURE_S, key=lambda mark: mark.start_s)
    for rival in rivals[since:until]:
        edge, is_open = edge_of(rival.text), rival.role in OPEN_MEANINGS
        if is_open and edge == "start" and rival.start_s < first.start_s:
            return f"The seizure may begin with {rival}, before {first}."
        if is_bare and is_open and edge == "end" and rival.start_s > first.start_s:
            return f"The seizure may end with {rival}, and not with {last}."
        if is_bare and edge == "start" and first.start_s < rival.start_s < last.start_s:
            return f"{last} may be the end of {rival}, and not of the seizure."
    return ""


def _settle_alone(
    draft: Draft, recording: KnownRecording, starts: list[Mark], token_s: float
) -> None:
    for mark in starts:
        if mark.length_s > token_s:
            draft.add(mark.row, recording, mark.start_s, mark.start_s + mark.length_s, mark.rows)
        elif mark.length_s > _POINT_S:
            reason = (
                f"{mark} lasts {mark.length_s:g} s, which may be a marker's token duration, and "
                "has no end mark: its end is unknown."
            )
            draft.flag(mark.row, recording.name, Unclear(reason, "token_duration_s"))
        else:
            reason = f"{mark} has no duration and no end mark."
            draft.flag(mark.row, recording.name, Unclear(reason, "end_texts"))
