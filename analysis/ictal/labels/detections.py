"""Telling a detector's output from a person's labels."""

import re

from ictal.labels.draft import Draft, Unclear
from ictal.labels.grids import Table
from ictal.labels.names import path_parts
from ictal.labels.vocabulary import plain

MODEL_OUTPUT = "it holds a model's detections, which are never taken as labels"
_SCORES = ("confidence", "probability", "prob", "score")
_NAMED = re.compile(r"(?i)(?:^|[ ._-])(?:detections?|detected|predictions?|alarms|hyp)\.\w+$")
_PAIRS = re.compile(r"\w+-\w+(?:,\w+-\w+)*")
_TWO_DECIMALS = re.compile(r"[01]\.\d\d")


def is_score_file(text: str) -> bool:
    """Whether it begins like the scores that ``detect`` writes."""
    return bool(re.match(r"end_s,score\s", text))


def names_a_model(text: str) -> bool:
    """Whether a column ``source`` says ``model``, whatever the other columns are called."""
    header, first_row, *_ = *text[:20_000].lower().splitlines()[:2], "", ""
    headings, cells = (line.split("\t") for line in (header, first_row))
    return ("source", "model") in zip(headings, cells, strict=False)


def set_aside_as_output(draft: Draft, row: int, rows: int) -> None:
    draft.is_model_output = True
    draft.see(rows)
    draft.flag(row, "", Unclear(f"The file is not used: {MODEL_OUTPUT}."))


def sets_aside(draft: Draft, table: Table) -> bool:
    """Flag a table as a whole, if a model wrote it or seems to have."""
    headings = [plain(heading) for heading in table.header]

    def column(heading: str) -> list[str]:
        at = headings.index(heading) if heading in headings else len(headings)
        return [cells[at] for _, cells in table.rows if cells[at:] and heading in headings]

    row = table.rows[0][0] if table.rows else 1
    is_predictions = "score" in headings and ("threshold" in headings or "fold" in headings)
    if is_predictions or "model" in map(str.lower, column("source")):
        set_aside_as_output(draft, row, len(table.rows))
        return True
    if draft.options.scored_events == "labels":
        return False
    scores = [cell for heading in _SCORES for cell in column(heading)]
    # Earlier versions of ``detect`` wrote no source, but always scored their alarms so.
    is_as_detect = (
        bool(scores)
        and all(map(_TWO_DECIMALS.fullmatch, scores))
        and set(column("event type")) == {"sz"}
    )
    if any(map(_is_below_one, scores)):
        clue = "Its events have confidences below 1"
    elif is_as_detect and all(map(_PAIRS.fullmatch, column("channels") or [""])):
        clue = "Its events have confidences and leading channels"
    elif _NAMED.search(path_parts(draft.file_name)[-1]):
        clue = "It is named like detections"
    else:
        if is_as_detect:
            draft.warn("Every event has the confidence 1.00. Check that no model wrote them.")
        return False
    problem = Unclear(
        f"{clue}, so the file seems to be a detector's output and is not used. If a person "
        "made it, set the events with scores to labels.",
        "scored_events",
    )
    draft.see(len(table.rows))
    draft.flag(row, "", problem)
    return True


def _is_below_one(cell: str) -> bool:
    return bool(re.fullmatch(r"0?[.,]\d+|0|\d\d?(?:[.,]\d+)? ?%|\d(?:\.\d+)?e-\d+", cell))
