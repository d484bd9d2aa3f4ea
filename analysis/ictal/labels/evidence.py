"""What marks of background, denials and phases say about a recording as a whole."""

from bisect import bisect_left
from collections.abc import Sequence

from ictal.intervals import Interval, unite
from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.marks import Mark
from ictal.labels.options import KnownRecording

_WHOLE_SHARE = 0.95
_WHOLE_SLACK_S = 1.0
_NEAR_A_SEIZURE_S = 600.0
_CLEAR = ("background", "negated")


def weigh_marks(draft: Draft, recording: KnownRecording, marks: Sequence[Mark]) -> None:
    """Settle the marks that are no seizure, once the recording's seizures are added.

    A recording is seizure-free only if they say so of all of it.
    """
    seizures = draft.seizures_of(recording)
    is_free = not seizures and _is_declared_free(recording, marks)
    if is_free:
        draft.cover(recording)
    for mark in marks:
        if mark.role not in (*_CLEAR, "phase", "seizure-free"):
            continue
        end_s = mark.start_s + mark.length_s
        if mark.role == "seizure-free" and seizures:
            reason = f"{mark} says that the recording is seizure-free, but it has a seizure."
            draft.flag(mark.row, recording.name, Unclear(reason, "wordings"))
        elif mark.role == "negated" and (denied := _within(seizures, mark.start_s, end_s)):
            draft.withdraw(recording, denied)
            reason = f"{mark} denies the seizure from {denied[0]:.10g} to {denied[1]:.10g} s."
            draft.flag(mark.row, recording.name, Unclear(reason, "wordings"))
        elif mark.role == "phase" and not _within(
            seizures, mark.start_s - _NEAR_A_SEIZURE_S, end_s + _NEAR_A_SEIZURE_S
        ):
            reason = f"{quoted(mark.text)} tells of a seizure, but none is marked near it."
            draft.flag(mark.row, recording.name, Unclear(reason, "wordings"), is_aside=True)
        elif not seizures and not is_free and draft.options.seizure_texts is None:
            reason = (
                f"{quoted(mark.text)} is not a seizure, but does not say that the rest of the "
                "recording has none."
            )
            draft.flag(mark.row, recording.name, Unclear(reason, "wordings"), is_aside=True)
        elif mark.role != "phase":
            draft.take(recording)
        if mark.role in ("negated", "phase") and seizures:
            draft.warn(f"{quoted(mark.text)} is not taken as a seizure.")


def _within(seizures: Sequence[Interval], start_s: float, end_s: float) -> Interval | None:
    """A seizure that overlaps the interval, or holds the point."""
    position = bisect_left(seizures, start_s, key=lambda seizure: seizure[1])
    for first, last in seizures[position : position + 2]:
        if first <= start_s == end_s or (first < end_s and start_s < last):
            return first, last
    return None


def _is_declared_free(recording: KnownRecording, marks: Sequence[Mark]) -> bool:
    if any(mark.role == "seizure-free" for mark in marks):
        return True
    clear = [(m.start_s, m.start_s + m.length_s) for m in marks if m.role in _CLEAR]
    clear = [(start, end) for start, end in clear if end > start]
    if not clear:
        return False
    if recording.span_s is None:
        united = unite(clear)
        is_background = all(mark.role != "negated" for mark in marks)
        return is_background and len(united) == 1 and united[0][0] <= _WHOLE_SLACK_S
    # What lies between stretches of background, such as an impedance check, was read too.
    read = [(m.start_s, m.start_s + m.length_s) for m in marks if m.role == "other"]
    if sum(end - start for start, end in read) > sum(end - start for start, end in clear):
        read = []
    covered = unite(each for each in (*clear, *read, *recording.gaps) if each[1] > each[0])
    span_s = recording.span_s
    covered_s = sum(max(0.0, min(end, span_s) - max(start, 0.0)) for start, end in covered)
    return covered_s >= min(_WHOLE_SHARE * span_s, span_s - _WHOLE_SLACK_S)
