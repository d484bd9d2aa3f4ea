"""What the ``#`` lines above a table say about it."""

import re
from datetime import datetime

from ictal.labels.draft import Draft, quoted
from ictal.labels.headings import find_columns
from ictal.labels.options import KnownRecording, LabelOptions

_TSE_VERSION = re.compile(r"\A(\s*)version\s*=\s*tse\S*", re.IGNORECASE)
_TSE_HEADER = "start_time stop_time label confidence channel"
_TUH_DURATION = re.compile(r"#\s*duration\s*=\s*(\d{1,9}(?:\.\d+)?)\s*sec", re.IGNORECASE)
_ANNOTATED = re.compile(r"(?im)^\W*#\s*(?:annotators?|subject|recording)\s*:")
_FIRST_ROW = re.compile(r"[\"' ]*\d[\d.,]*[\"' ]*([\t;,])")
_ORIGIN = re.compile(r"(?im)^\W*#\s*orig_time\s*:\s*(\d{4}-\d\d-\d\d[ T][\d:.]+)")
_NOTE = re.compile(r"(?im)^(?:d|day) ?\d{1,3} +\d\d?:\d\d:\d\d[.\d]*\t+[^\W\d]")
_TOP = 4000


def with_header(text: str) -> str:
    """Name the columns of the formats that leave them out: TUH's, SeizeIT1's, and note lists.

    The header takes a comment's place, so that rows keep their numbers.
    """
    if (note := _NOTE.search(text, 0, _TOP)) and not _names_times(above := text[: note.start()]):
        blank = "\n" * max(0, above.count("\n") - 1)
        notes = re.sub(r"\t+", "\t", text[note.start() :])
        return f"{blank}time\ttitle\n{notes}"
    if not _ANNOTATED.search(text, 0, _TOP):
        return _TSE_VERSION.sub(rf"\1{_TSE_HEADER}", text)
    lines = re.split(r"\r\n?|\n", text)
    is_comment = [line.lstrip("\"' ").startswith("#") for line in lines]
    rows = (n for n, line in enumerate(lines) if re.search(r"\w", line) and not is_comment[n])
    first = next(rows, len(lines))
    found = _FIRST_ROW.match(lines[first]) if first < len(lines) else None
    names_columns = re.search(r"(?i)\bonset\b.*\bduration\b", "\n".join(lines[:first]))
    if first == 0 or names_columns or (first < len(lines) and not found):
        return text
    separator = next((each for each in "\t;" if found and each in lines[first]), ",")
    header = separator.join(["start", "end", "seizure type", "details"])
    return "\n".join([*[""] * (first - 1), header, *lines[first:]])


def _names_times(top: str) -> bool:
    """Whether the top of a list has a header, or rows that would be lost with it."""
    rows = [line.split("\t") for line in top.splitlines()]
    has_header = any(find_columns(cells, LabelOptions()) for cells in rows)
    return has_header or any(re.search(r"\d:\d\d:", cells[0]) and cells[1:] for cells in rows)


def stated_span_s(text: str) -> float | None:
    found = _TUH_DURATION.search(text, 0, _TOP)
    return float(found[1]) if found else None


def stated_delay_s(draft: Draft, text: str, recording: KnownRecording) -> float:
    """MNE counts onsets from ``orig_time``, which stays as it was when a recording is cropped."""
    if not (found := _ORIGIN.search(text, 0, _TOP)) or draft.options.clock_start == "recording":
        return 0.0
    try:
        origin = datetime.fromisoformat(found[1])
    except ValueError:
        origin = None
    if origin is None or recording.start is None:
        draft.warn(
            f"The onsets count from {quoted(found[1])}, which cannot be compared with the "
            "recording's start. If the recording was cropped, they are too late."
        )
        return 0.0
    if delay_s := (origin - recording.start).total_seconds():
        draft.assume(f"Onsets count from a moment {delay_s:+.10g} s from the recording's start.")
    return delay_s
