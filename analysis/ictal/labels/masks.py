"""Tables with a column for each recording and a 0 or a 1 for each second, as Helsinki's."""

import re
from itertools import groupby, islice

from ictal import limits
from ictal.errors import InputError
from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.grids import Row, split_rows
from ictal.labels.names import numbered
from ictal.labels.options import KnownRecording
from ictal.labels.vocabulary import meaning_of

_VALUES = {"0": 0, "0.0": 0, "0,0": 0, "1": 1, "1.0": 1, "1,0": 1}
_BLANK = ("", "nan", "na", "n/a")
_FEWEST_ROWS = 10
_ROWS_LOOKED_AT = 40
_ROWS_ABOVE_A_HEADER = 5
_SLACK_S = 2


def mask_headings(text: str) -> list[str]:
    """The headings, if the text begins like such a table."""
    found = _layout(text)
    return [heading for heading in found[1][1][found[2] :] if heading] if found else []


def _layout(text: str) -> tuple[str, Row, int] | None:
    """The separator, the header, and 1 if the first column counts the seconds."""
    whole_lines = text if len(text) < 100_000 else text[:100_000].rpartition("\n")[0]
    for separator in "\t;,| ":
        try:
            top = list(islice(split_rows(whole_lines, separator), _ROWS_LOOKED_AT))
        except InputError:
            continue
        for position, header in enumerate(top[:_ROWS_ABOVE_A_HEADER]):
            below = [cells for _, cells in top[position + 1 :]]
            first = int(len(header[1]) > 1 and _counts([cells[0] for cells in below]))
            headings = list(filter(None, header[1][first:]))
            is_header = len(set(headings)) == len(headings) and not _is_data(headings)
            if (
                is_header
                and len(below) >= _FEWEST_ROWS
                and all(_is_data(row[first:]) and not any(row[len(header[1]) :]) for row in below)
                and (not first or _are_labels(headings))
            ):
                return separator, header, first
    return None


def _counts(cells: list[str]) -> bool:
    whole = [cell.removesuffix(".0") for cell in cells]
    return any(whole == [str(n + first) for n in range(len(whole))] for first in (0, 1))


def _are_labels(headings: list[str]) -> bool:
    """Beside a count, 0 and 1 could also be samples or durations."""
    if len(headings) == 1:
        return _names_labels(headings[0])
    return all(
        re.fullmatch(r"(?i)(?:eeg|p|pat\w*?|sub\w*?|rec\w*?)?[ _-]?\d+", h) for h in headings
    )


def _names_labels(heading: str) -> bool:
    return meaning_of(heading) == "seizure" or bool(re.fullmatch(r"(?i)labels?", heading))


def _is_data(cells: list[str]) -> bool:
    return all(cell in _VALUES or cell.lower() in _BLANK for cell in cells)


def read_mask(draft: Draft, text: str) -> None:
    layout = _layout(text)
    assert layout is not None
    separator, (header_row, headings), skipped = layout
    headings = headings[skipped:]
    if len(headings) >= limits.MAX_LABEL_COLUMNS:
        raise InputError(f"The table has {limits.MAX_LABEL_COLUMNS} columns or more: split it.")
    draft.assume("Each column is a recording, and each row a second. A 1 marks a seizure.")
    # A column's runs of equal cells, as [first row, cell, count]: the rows are never held.
    columns: list[list[list[int]]] = [[] for _ in headings]
    rows = (each for each in split_rows(text, separator) if each[0] > header_row)
    for cells, same in groupby(rows, key=lambda each: each[1][skipped:]):
        numbers = [row for row, _ in same]
        first, count = numbers[0], len(numbers)
        draft.see(count)
        for runs, cell in zip(columns, [*cells, *[""] * len(headings)], strict=False):
            value = _VALUES.get(cell, -1 if cell.lower() in _BLANK else -2)
            if runs and runs[-1][1] == value:
                runs[-1][2] += count
            else:
                runs.append([first, value, count])
    is_taken = False
    for heading, runs in zip(headings, columns, strict=True):
        if heading:
            is_taken |= _read_column(draft, header_row, heading, runs, is_only=len(headings) == 1)
    draft.rows_taken = draft.rows_seen if is_taken else 0


def _read_column(
    draft: Draft, header_row: int, heading: str, runs: list[list[int]], *, is_only: bool
) -> bool:
    name = ""
    try:
        recording = _recording(draft, heading, is_only)
        name = recording.name
        runs = runs[:-1] if runs[-1][1] == -1 else runs
        if odd := [row for row, value, _ in runs if value < 0]:
            raise Unclear(f"The column {quoted(heading)} has neither 0 nor 1 in row {odd[0]}.")
        seconds = sum(count for *_, count in runs)
        if recording.span_s is None:
            draft.warn("Without the recordings, it is not checked that each row is a second.")
        if not seconds or abs(seconds - (recording.span_s or seconds)) > _SLACK_S:
            raise Unclear(
                f"The column {quoted(heading)} has {seconds:,} rows, which is not one for each "
                "second of its recording."
            )
    except Unclear as problem:
        draft.flag(header_row, name, problem)
        return False
    draft.cover(recording)
    start = 0
    for row, value, count in runs:
        end = min(start + count, recording.span_s or seconds)
        if value and end > start:
            draft.add(row, recording, float(start), float(end))
        start += count
    return recording.name in draft.known or not draft.known


def _recording(draft: Draft, heading: str, is_only: bool) -> KnownRecording:
    if is_only and _names_labels(heading):
        return draft.subject()
    found = draft.recording(heading)
    if found.name in draft.known:
        return found
    alike = numbered(heading, draft.known)
    if len(alike) > 1:
        raise Unclear(f"{quoted(heading)} can mean {alike[0]} or {alike[1]}.", "renamed")
    if not alike and not draft.known and not re.search(r"\d", heading):
        raise Unclear(f"{quoted(heading)} names neither a recording nor seizures.", "renamed")
    return draft.known[alike[0]] if alike else found
